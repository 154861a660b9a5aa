#include <algorithm>

#include "files/files.hpp"
#include "measopt/fit.hpp"
#include "measopt/io.hpp"
#include "prepare/prepare.hpp"
#include "prepare/tables.hpp"
#include "study/capacity.hpp"
#include "study/catalog.hpp"
#include "study/field_error.hpp"
#include "study/sites.hpp"
#include "study_file/data_section.hpp"
#include "study_file/experiment_section.hpp"
#include "study_file/measurement_list.hpp"
#include "study_file/measurement_section.hpp"
#include "study_file/model_section.hpp"
#include "study_file/scenario_section.hpp"
#include "study_file/sensitivities_section.hpp"
#include "tables/matrix_table.hpp"
#include "tables/text.hpp"
#include "tables/units.hpp"
#include "tables/workbook.hpp"

namespace measopt {
namespace {

Limits read_limits(const Section& section) {
  const Section given = section.with_keys(
      {"max_samples", "min_interval", "exclusive", "windows", "group", "shift", "min_distance"});
  Limits limits{given["max_samples"].optional_integer(), given["min_interval"].number_or(0)};
  limits.min_distance = given["min_distance"].number_or(0);
  limits.windows = read_windows(given["windows"]);
  for (const Section& names : given["exclusive"].elements()) {
    if (names.is_text())
      reject(names.path(), "exclusive is a list of lists; write exclusive = [[\"{}\", \"...\"]]",
             names.text());
    limits.exclusive.push_back(names.texts());
  }
  for (const Section& element : given["group"].elements()) {
    const Section group = element.with_keys({"measurements", "at_least", "at_most"});
    if (!group["measurements"] || (!group["at_least"] && !group["at_most"]))
      reject(group.path(), "a group needs measurements, and at_least or at_most");
    limits.groups.push_back({group["measurements"].texts(), group["at_least"].optional_integer().value_or(0),
                             group["at_most"].optional_integer()});
  }
  for (const Section& element : given["shift"].elements()) {
    const Section shift = element.with_keys({"length", "max_samples"});
    limits.shifts.push_back({shift["length"].number(), shift["max_samples"].integer()});
  }
  return limits;
}

void read_matrices(const Section& root, const TableSource& open, Study& study) {
  const Section errors = root["errors"].with_keys(
      {"covariance", "correlation", "full_covariance", "correlation_time", "correlation_length"});
  std::vector<std::string> channels;
  const bool has_channels = errors["covariance"] || errors["correlation"];
  for (const Measurement& measurement : study.measurements) {
    for (int c = 0; has_channels && c < count_of(measurement.outputs); ++c)
      channels.push_back(channel_label(measurement, c));
  }
  const auto read = [&](const Section& file, MatrixKind kind, const std::vector<std::string>& known) {
    if (!file) return LabelledMatrix{};
    const Table table = open(file, matrix_table);
    LabelledMatrix matrix = read_matrix(table, kind);
    respell(matrix.labels, known);
    for (int row = 0; !known.empty() && row < table.rows(); ++row) {
      const std::string& label = matrix.labels[row];
      if (std::ranges::count(known, label) == 0)
        table.fail(
            row, fmt::format("unknown label '{}'{}; {}", label,
                             table.header_looks_like_data() ? ", as the matrix seems to have no header" : "",
                             suggestion(label, known)));
    }
    return matrix;
  };
  study.errors = {read(errors["covariance"], MatrixKind::covariance, channels),
                  errors["correlation_time"].number_or(0),
                  read(errors["full_covariance"], MatrixKind::covariance, {}),
                  read(errors["correlation"], MatrixKind::correlation, channels),
                  errors["correlation_length"].number_or(0)};
  study.prior.matrix = read(root["prior"]["file"], MatrixKind::information, study.parameters);
}

void read_prior(const Section& section, Study& study) {
  const Section given = section.with_keys({"diagonal", "file", "std", "scale", "centre"});
  Prior& prior = study.prior;
  prior.diagonal = given["diagonal"].number_or(0);
  if (given["std"] && !given["std"].is_table())
    reject(given["std"].path(), "give each parameter its own, as in std = {{ {} = 0.1 }}",
           study.parameters[0]);
  for (const Section& deviation : given["std"].members()) prior.stds[deviation.key()] = deviation.number();
  for (const auto& [name, value] : read_values(given["centre"])) prior.centre[name] = value;
  const bool has_units = given["file"] || given["std"];
  if (given["scale"]) {
    if (!has_units)
      reject(given["scale"].path(),
             "scale is that of file and std, and diagonal is always on the scale of the sensitivities; give "
             "std = {{ {} = ... }} instead, or remove scale",
             study.parameters[0]);
    prior.scale = read_scale(given["scale"]);
  }
  // Whoever gives parameters scales of their own knows which they are.
  if (has_units && !prior.scale && study.scale == Scale::relative && study.scales.empty()) {
    study.origin.warnings.emplace_back(
        "the prior is taken as relative, about ln θ, as the sensitivities are; under [prior], confirm that "
        "with "
        "scale = \"relative\", or write scale = \"none\" if it is in the parameters' own units");
  }
  if (prior.scale == Scale::none && !study.scale) {
    study.origin.warnings.emplace_back(
        "the prior is in the parameters' own units, and the table is taken to be so too; under "
        "[sensitivities], "
        "confirm that with scale = \"none\", or write scale = \"relative\" and give parameters");
  }
}

void read_variation(const Section& section, Study& study) {
  for (const Section& table : section.with_keys({"variance", "log_variance"}).members()) {
    if (!table.is_table())
      reject(table.path(), "give each parameter its own, as in {} = {{ {} = 0.1 }}", table.key(),
             study.parameters[0]);
    for (const Section& given : table.members())
      study.variation.push_back(
          {given.key(), given.number(), table.key() == "variance" ? Scale::none : Scale::relative});
  }
  if (section && study.variation.empty())
    reject(section.path(), "say what varies, as in log_variance = {{ {} = 0.1 }}", study.parameters[0]);
  if (section["variance"] && !study.scale) {
    study.origin.warnings.emplace_back(
        "the variance under [variation] is in the parameters' own units, and the table is taken to be so "
        "too; under "
        "[sensitivities], confirm that with scale = \"none\", or write scale = \"relative\" and give "
        "parameters");
  }
}

void read_settings(const Section& root, Study& study) {
  const Section units = root["units"].with_keys({"time", "currency"});
  study.title = root["title"].text_or("");
  study.time_unit = units["time"].text_or("");
  study.currency = units["currency"].text_or("");
  const Section criteria =
      root["criteria"].with_keys({"scales", "interest", "combination", "outputs", "times"});
  for (const Section& scale : criteria["scales"].members())
    study.criteria.scales[scale.key()] = scale.number();
  for (const Section& weight : criteria["combination"].members())
    study.criteria.combination[weight.key()] = weight.number();
  study.criteria.interest = criteria["interest"].texts();
  study.criteria.outputs = criteria["outputs"].texts();
  study.criteria.times = criteria["times"].grid(capacity::grid_points);
  const Section solve = root["solve"].with_keys({"criterion", "budgets", "information", "robustness"});
  study.defaults = {solve["criterion"].text_or("D"), solve["budgets"].grid(capacity::budgets),
                    static_cast<Information>(solve["information"].choice({"exact", "pairwise"})),
                    static_cast<Robustness>(solve["robustness"].choice({"mean", "worst"}))};
}

/// What a study's text can't hold.
struct Beside {
  TableSource open;
  const Simulator* simulator;
  const SimulationOptions& options;
  bool stays_as_written = false;
};

/// Whether reading the measurements takes the outputs' names or times.
bool needs_outputs(const Section& root) {
  return root["candidates"] || std::ranges::any_of(root["measurement"].elements(), [](const Section& given) {
           return static_cast<bool>(given["time_covariance"]);
         });
}

/// The study as it is written.
void parse(const Section& document, const Beside& beside, MeasurementList& list, Study& study) {
  const TableSource& open = beside.open;
  if (document["format"] && document["format"].number() != 1)
    reject("format", "format {} is unknown to this version; write format = 1, or upgrade",
           document["format"].number());
  const Section root =
      document.with_keys({"format", "title", "units", "sensitivities", "model", "measurement", "candidates",
                          "installation", "experiment", "scenario", "uncertainty", "variation", "errors",
                          "limits", "prior", "criteria", "solve", "data", "fit"});
  if (!root["format"]) reject("format", "'format' is missing; start the study with format = 1");
  read_settings(root, study);
  study.limits = read_limits(root["limits"]);
  if (root["model"] || beside.simulator != nullptr) {
    root.refuse({"sensitivities"}, "beside a [model]");
    Model& model = study.model.emplace(read_model(root["model"], open));
    if (beside.simulator != nullptr) {
      root["model"].refuse({"accuracy", "tolerance"}, "beside a simulator");
      model.simulator = *beside.simulator;
    }
    adopt_parameters(model, study);
  }
  study.experiments = read_experiments(root["experiment"], study.model, open);
  study.scenarios = read_scenarios(root, study.model);
  if (!study.model) {
    read_sensitivities(root, open, study);
  } else if (needs_outputs(root)) {
    study.sensitivities = outlines_of(study, beside.options);
  }
  for (const Section& given : root["measurement"].elements()) {
    const std::vector<Section> keys = given.with_keys(measurement_keys).members();
    study.measurements.push_back(read_measurement({given.path(), keys}, open, study));
  }
  list.read(root["candidates"], open, study);
  for (const Section& element : root["installation"].elements()) {
    const Section given = element.with_keys({"name", "cost", "measurements"});
    if (!given["measurements"])
      reject(given.path(), "an installation needs measurements; list those that share it");
    study.installations.push_back(
        {given["name"].text(), given["cost"].number(), given["measurements"].texts()});
  }
  read_prior(root["prior"], study);
  read_variation(root["variation"], study);
  read_matrices(root, open, study);
  study.fit = read_fit_settings(root["fit"]);
  study.data = read_data_section(root["data"], open, study);
}

/// TOML reads [1,500] as two numbers.
void doubt_budgets(const Section& document, const std::string& name, Study& study) {
  if (!document["solve"]["budgets"].is_list()) return;
  const int line = document.line_of("solve.budgets");
  std::string_view text = line_at(study.origin.text, line);
  text = text.substr(std::min(text.find("budgets"), text.size()));
  if (const auto warning = budgets_warning(std::string(text.substr(0, text.find_first_of("]#")))))
    study.origin.warnings.push_back(fmt::format("{}:{}: {}", name, line, *warning));
}

void doubt_missing_sites(Study& study) {
  if (study.limits.min_distance == 0 && study.errors.correlation_length == 0) return;
  std::vector<std::string> names;
  for (const Measurement& given : study.measurements) {
    if (!has_site(given)) names.push_back(given.name);
  }
  if (names.empty()) return;
  study.origin.warnings.push_back(fmt::format(
      "min_distance and correlation_length don't apply to {}, without a site; give x, y or z if they should",
      listed(names, 5)));
}

void parse_and_prepare(const Section& document, const Beside& beside, Study& study) {
  MeasurementList list;
  try {
    parse(document, beside, list, study);
    if (!beside.stays_as_written) study = prepare(std::move(study), beside.options);
  } catch (const FieldError& error) {
    list.relocate(error);
    throw;
  }
  std::ranges::move(unit_warnings(study.origin.tables, study.time_unit),
                    std::back_inserter(study.origin.warnings));
  doubt_missing_sites(study);
}

/// `name` is empty for a text from memory.
void read_text(std::string bytes, const std::string& name, const Beside& beside, Study& study) {
  const std::string shown = name.empty() ? "study" : name;
  study.origin.text = decode_text(std::move(bytes), shown, study.origin.warnings);
  const Section document = Section::parse(study.origin.text, shown);
  try {
    parse_and_prepare(document, beside, study);
    if (!name.empty()) doubt_budgets(document, name, study);
    for (std::string& warning : study.origin.warnings) warning = printable(warning);
  } catch (const FieldError& error) {
    throw located(error, document, name);
  }
}

Study from_file(const std::filesystem::path& path, const Simulator* simulator,
                const SimulationOptions& options, bool stays_as_written = false) {
  Study study;
  study.origin.path = path.string();
  const TableSource open = [&](const Section& file, const TableKind& kind) {
    const TableName name(file.text());
    const std::string location = study.origin.files[file.text()] = (path.parent_path() / name.file).string();
    std::string bytes;
    try {
      bytes = read_bytes(location, capacity::table_bytes);
    } catch (const InputError& error) {
      // In double quotes, "data\table.csv" has a tab in it.
      const bool from_windows = name.file.find_first_of("\\\b\t\n\f\r") != std::string::npos;
      reject(file.path(), "{}{}", error.what(),
             from_windows ? "; write a path with forward slashes, not backslashes" : "");
    }
    return Table(std::move(bytes), location + file.text().substr(name.file.size()), kind, &study.origin);
  };
  read_text(read_bytes(path, capacity::study_bytes), path.string(),
            {open, simulator, options, stays_as_written}, study);
  return study;
}

Study from_memory(const std::string& text, const std::map<std::string, std::string>& files,
                  const Simulator* simulator, const SimulationOptions& options) {
  Study study;
  const TableSource open = [&](const Section& file, const TableKind& kind) {
    const auto found = files.find(files.contains(file.text()) ? file.text() : TableName(file.text()).file);
    if (found == files.end())
      reject(file.path(), "no table named '{}' was given; pass its content", file.text());
    if (found->second.size() > capacity::table_bytes)
      reject(file.path(), "the table is over the limit of {} MiB; use a coarser grid",
             capacity::table_bytes >> 20);
    return Table(found->second, file.text(), kind, &study.origin);
  };
  read_text(text, "", {open, simulator, options}, study);
  return study;
}

}  // namespace

Study read_study(const std::filesystem::path& path, const SimulationOptions& options) {
  return from_file(path, nullptr, options);
}

Study read_study(const std::filesystem::path& path, const Simulator& simulator,
                 const SimulationOptions& options) {
  return from_file(path, &simulator, options);
}

Study read_study_to_fit(const std::filesystem::path& path) { return from_file(path, nullptr, {}, true); }

Study parse_study(const std::string& text, const std::map<std::string, std::string>& files,
                  const SimulationOptions& options) {
  return from_memory(text, files, nullptr, options);
}

Study parse_study(const std::string& text, const std::map<std::string, std::string>& files,
                  const Simulator& simulator, const SimulationOptions& options) {
  return from_memory(text, files, &simulator, options);
}

}  // namespace measopt

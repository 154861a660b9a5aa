#include <algorithm>
#include <numeric>

#include "determination/digits.hpp"
#include "io/files.hpp"
#include "io/model_section.hpp"
#include "io/study_sensitivities.hpp"
#include "measopt/io.hpp"
#include "study/capacity.hpp"
#include "study/catalog.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "tables/matrix_table.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

std::vector<Window> read_windows(const Section& list) {
  std::vector<Window> windows;
  for (const Section& window : list.elements()) {
    const std::vector<Section> ends = window.elements();
    if (ends.size() != 2)
      reject(window.path(), "a window is [start, stop]; write windows = [[0, 8], [24, 32]]");
    windows.push_back({ends[0].number(), ends[1].number()});
  }
  if (list && windows.empty())
    reject(list.path(), "there is no window; list at least one, or remove the key");
  return windows;
}

const Output* first_output(const Study& study, const Measurement& measurement) {
  for (const Sensitivities& table : study.sensitivities) {
    const auto found = std::ranges::find(table.outputs, measurement.outputs[0], &Output::name);
    if (found != table.outputs.end()) return &*found;
  }
  return nullptr;
}

/// Labelled by time, in any order.
Matrix read_time_covariance(const Table& table, const std::vector<double>& times) {
  const LabelledMatrix matrix = read_matrix(table, Definiteness::positive);
  std::vector<int> order(times.size(), -1);
  for (int row = 0; row < table.rows(); ++row) {
    const auto time = written_number(matrix.labels[row]);
    const auto slot = time ? slot_at(times, time->value) : std::nullopt;
    if (!slot || order[*slot] >= 0)
      table.fail(row,
                 fmt::format("'{}' is not one of the measurement's times; label rows and columns by them",
                             matrix.labels[row]));
    order[*slot] = row;
  }
  if (const auto missing = std::ranges::find(order, -1); missing != order.end()) {
    table.fail(Table::header, fmt::format("the matrix lacks the time {}; add a row and a column for it",
                                          times[missing - order.begin()]));
  }
  return matrix.values(order, order);
}

/// From a value of the key `std` or `variance`.
double read_variance(const Section& given) {
  const double size = given.number();
  if (given.key() != "std") return size;
  if (size < 1e-50 || size > 1e50)
    reject(given.path(), "std is {}; give a number above 0, between 1e-50 and 1e50", size);
  return size * size;
}

void read_error(const Section& given, const TableSource& open, const Study& study, Measurement& measurement) {
  if (given["std"] && given["variance"]) reject(given["variance"].path(), "give std or variance, not both");
  const Section size = given[given["std"] ? "std" : "variance"];
  if (size.key() == "std" && size.is_text() && size.text() == "column") {
    measurement.std_by_reading = true;
  } else if (size.is_list()) {
    for (const Section& each : size.elements()) measurement.variances.push_back(read_variance(each));
  } else if (size && !(given["relative_std"] && size.number() == 0)) {
    measurement.variance = read_variance(size);
  }
  measurement.relative_std = given["relative_std"].optional_number();
  measurement.min_std = given["min_std"].number_or(0);
  measurement.correlation_time = given["correlation_time"].optional_number();
  if (!given["time_covariance"] || measurement.outputs.empty()) return;
  if (const Output* output = first_output(study, measurement)) {
    measurement.time_covariance = read_time_covariance(open(given["time_covariance"], ""), output->times);
  }
}

Measurement read_measurement(const Section& section, const TableSource& open, const Study& study) {
  const Section given = section.with_keys({"name",
                                           "output",
                                           "outputs",
                                           "kind",
                                           "install_cost",
                                           "sample_cost",
                                           "std",
                                           "variance",
                                           "relative_std",
                                           "min_std",
                                           "correlation_time",
                                           "time_covariance",
                                           "max_samples",
                                           "min_interval",
                                           "replicates",
                                           "required",
                                           "forbidden",
                                           "required_times",
                                           "forbidden_times",
                                           "windows"});
  if (given["output"] && given["outputs"])
    reject(given["outputs"].path(), "give output or outputs, not both");
  if (!given["kind"]) reject(given.path(), "'kind' is missing; add kind = \"sensor\" or kind = \"sample\"");
  Measurement measurement;
  measurement.name = given["name"].text();
  measurement.outputs = given["output"] ? std::vector{given["output"].text()} : given["outputs"].texts();
  measurement.kind = given["kind"].choice({"sensor", "sample"}) == 0 ? Kind::sensor : Kind::sample;
  measurement.install_cost = given["install_cost"].number_or(0);
  measurement.sample_cost = given["sample_cost"].number_or(0);
  read_error(given, open, study, measurement);
  measurement.required = given["required"].flag();
  measurement.forbidden = given["forbidden"].flag();
  measurement.max_samples = given["max_samples"].optional_integer();
  measurement.min_interval = given["min_interval"].number_or(0);
  measurement.replicates = given["replicates"].optional_integer().value_or(1);
  measurement.required_times = given["required_times"].grid(capacity::grid_points);
  measurement.forbidden_times = given["forbidden_times"].grid(capacity::grid_points);
  measurement.windows = read_windows(given["windows"]);
  return measurement;
}

Limits read_limits(const Section& section) {
  const Section given =
      section.with_keys({"max_samples", "min_interval", "exclusive", "windows", "group", "shift"});
  Limits limits{given["max_samples"].optional_integer(), given["min_interval"].number_or(0)};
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
  const Section errors = root["errors"].with_keys({"covariance", "correlation_time", "full_covariance"});
  std::vector<std::string> channels;
  for (const Measurement& measurement : study.measurements) {
    for (int c = 0; errors["covariance"] && c < count_of(measurement.outputs); ++c)
      channels.push_back(channel_label(measurement, c));
  }
  const auto read = [&](const Section& file, Definiteness definiteness,
                        const std::vector<std::string>& known) {
    if (!file) return LabelledMatrix{};
    const Table table = open(file, "");
    LabelledMatrix matrix = read_matrix(table, definiteness);
    respell(matrix.labels, known);
    for (int row = 0; !known.empty() && row < table.rows(); ++row) {
      const std::string& label = matrix.labels[row];
      if (std::ranges::count(known, label) == 0)
        table.fail(row, fmt::format("unknown label '{}'; {}", label, suggestion(label, known)));
    }
    return matrix;
  };
  study.errors = {read(errors["covariance"], Definiteness::positive, channels),
                  errors["correlation_time"].number_or(0),
                  read(errors["full_covariance"], Definiteness::positive, {})};
  study.prior.matrix = read(root["prior"]["file"], Definiteness::semidefinite, study.parameters);
}

void read_prior(const Section& section, Study& study) {
  const Section given = section.with_keys({"diagonal", "file", "std", "scale"});
  Prior& prior = study.prior;
  prior.diagonal = given["diagonal"].number_or(0);
  if (given["std"] && !given["std"].is_table())
    reject(given["std"].path(), "give each parameter its own, as in std = {{ {} = 0.1 }}",
           study.parameters[0]);
  for (const Section& deviation : given["std"].members()) prior.stds[deviation.key()] = deviation.number();
  const bool has_units = given["file"] || given["std"];
  if (given["scale"]) {
    if (!has_units)
      reject(given["scale"].path(),
             "scale is that of file and std, and diagonal is always on the scale of the sensitivities; give "
             "std = {{ {} = ... }} instead, or remove scale",
             study.parameters[0]);
    prior.scale = read_relative(given) ? Scale::relative : Scale::none;
  }
  if (has_units && !prior.scale && study.scale == Scale::relative) {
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

void read_document(const Section& document, const TableSource& open, Study& study) {
  if (document["format"] && document["format"].number() != 1)
    reject("format", "format {} is unknown to this version; write format = 1, or upgrade",
           document["format"].number());
  const Section root = document.with_keys({"format", "title", "units", "sensitivities", "model",
                                           "measurement", "installation", "experiment", "scenario",
                                           "uncertainty", "errors", "limits", "prior", "criteria", "solve"});
  if (!root["format"]) reject("format", "'format' is missing; start the study with format = 1");
  read_settings(root, study);
  study.limits = read_limits(root["limits"]);
  read_sensitivities(root, open, study);
  for (const Section& given : root["measurement"].elements())
    study.measurements.push_back(read_measurement(given, open, study));
  for (const Section& element : root["installation"].elements()) {
    const Section given = element.with_keys({"name", "cost", "measurements"});
    if (!given["measurements"])
      reject(given.path(), "an installation needs measurements; list those that share it");
    study.installations.push_back(
        {given["name"].text(), given["cost"].number(), given["measurements"].texts()});
  }
  read_prior(root["prior"], study);
  read_matrices(root, open, study);
}

/// `name` is empty for a text from memory, whose lines may mean nothing to its author; fields are named then.
void read_text(std::string bytes, const std::string& name, const TableSource& open,
               const SimulationOptions& options, Study& study) {
  const std::string shown = name.empty() ? "study" : name;
  study.origin.text = decode_text(std::move(bytes), shown);
  const Section document = Section::parse(study.origin.text, shown);
  try {
    read_document(document, open, study);
    if (study.model) study = simulate(std::move(study), options);
    validate(study);
    if (const auto warning = rounding_warning(study)) study.origin.warnings.push_back(*warning);
  } catch (const FieldError& error) {
    if (name.empty())
      throw InputError(fmt::format("{}: {}", error.field().empty() ? shown : error.field(), error.what()));
    throw InputError(
        fmt::format("{}:{}: {}", name, std::max(1, document.line_of(error.field())), error.what()));
  }
}

}  // namespace

Study read_study(const std::filesystem::path& path, const SimulationOptions& options) {
  Study study;
  study.origin.path = path.string();
  const TableSource open = [&](const Section& file, std::string_view landmark) {
    const std::string location = study.origin.files[file.text()] =
        (path.parent_path() / file.text()).string();
    std::string bytes;
    try {
      bytes = read_bytes(location, capacity::table_bytes);
    } catch (const InputError& error) {
      throw FieldError(file.path(), error.what());
    }
    return Table(std::move(bytes), location, landmark);
  };
  read_text(read_bytes(path, capacity::study_bytes), path.string(), open, options, study);
  return study;
}

Study parse_study(const std::string& text, const std::map<std::string, std::string>& files,
                  const SimulationOptions& options) {
  Study study;
  const TableSource open = [&](const Section& file, std::string_view landmark) {
    const auto found = files.find(file.text());
    if (found == files.end())
      reject(file.path(), "no table named '{}' was given; pass its content", file.text());
    if (found->second.size() > capacity::table_bytes)
      reject(file.path(), "the table is over the limit of {} MiB; use a coarser grid",
             capacity::table_bytes >> 20);
    return Table(found->second, found->first, landmark);
  };
  read_text(text, "", open, options, study);
  return study;
}

}  // namespace measopt

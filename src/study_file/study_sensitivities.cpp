#include "study_file/study_sensitivities.hpp"

#include <algorithm>
#include <set>

#include "measopt/result.hpp"
#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "numerics/latin_hypercube.hpp"
#include "numerics/linalg.hpp"
#include "prepare/runs.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/value_checks.hpp"
#include "study_file/model_section.hpp"
#include "tables/matrix_table.hpp"
#include "tables/run_table.hpp"

namespace measopt {
namespace {

void refuse(const Section& section, Section::Keys keys, const char* reason) {
  for (const char* key : keys) {
    if (section[key]) reject(section[key].path(), "'{}' has no use {}; remove it", key, reason);
  }
}

/// The tables of a list; or one absent section, which stands for the only case of a study that lists none.
std::vector<Section> cases(const Section& list, Section::Keys keys, int most) {
  std::vector<Section> result;
  for (const Section& element : list.elements()) result.push_back(element.with_keys(keys));
  if (count_of(result) > most)
    reject(list.path(), "{} of these are listed; use at most {}", result.size(), most);
  if (result.empty()) result.emplace_back();
  return result;
}

int layout_of(const Section& settings) { return settings["layout"].choice({"tidy", "stacked", "runs"}); }

bool holds_runs(const Section& settings) { return layout_of(settings) == 2; }

/// θ in a scenario; nothing for a table that doesn't say where it was taken.
std::vector<NamedValue> nominal_values(const Section& settings, const Section& scenario) {
  if (!holds_runs(settings) && !settings["parameters"]) {
    refuse(scenario, {"parameters"}, "without a [model], or parameters under [sensitivities]");
    return {};
  }
  if (!holds_runs(settings) && !settings["scale"]) {
    reject(settings["parameters"].path(),
           "say what the table holds: scale = \"relative\" for θ·∂y/∂θ, scale = \"none\" for ∂y/∂θ, or "
           "layout = \"runs\"");
  }
  std::vector<NamedValue> nominal = read_values(settings["parameters"]);
  override_values(read_values(scenario["parameters"]), nominal, scenario["parameters"].path(), "parameter");
  check_parameters(nominal, read_relative(settings), settings["parameters"].path());
  return nominal;
}

std::vector<double> in_order(const std::vector<NamedValue>& nominal,
                             const std::vector<std::string>& parameters) {
  constexpr const char* field = "sensitivities.parameters";
  std::vector<double> values(nominal.empty() ? 0 : parameters.size(), no_value);
  for (const NamedValue& given : nominal)
    values[position_of(given.name, parameters, field, "parameter")] = given.value;
  if (const auto missing = std::ranges::find_if(values, [](double value) { return std::isnan(value); });
      missing != values.end())
    reject(field, "{} has no value; give one for every parameter", parameters[missing - values.begin()]);
  return values;
}

std::vector<std::string> measured_outputs(const Section& measurements) {
  std::set<std::string> wanted;
  for (const Section& given : measurements.elements()) {
    if (given["output"]) wanted.insert(given["output"].text());
    for (const std::string& name : given["outputs"].texts()) wanted.insert(name);
  }
  return {wanted.begin(), wanted.end()};
}

SensitivityTable read_one_table(const Section& settings, const Section& file,
                                const std::vector<NamedValue>& nominal, const StudyNames& names,
                                const TableSource& open) {
  const int layout = layout_of(settings);
  if (layout != 1) refuse(settings, {"outputs", "times"}, "unless layout = \"stacked\"");
  if (layout == 0) return read_tidy(open(file, {"output"}), names);
  if (layout == 2) return read_runs(open(file, {"time"}), nominal, read_relative(settings), names.outputs);
  if (settings["outputs"].texts().empty())
    reject(settings["outputs"].path(),
           "the stacked layout needs outputs; list them in the order of the rows");
  return read_stacked(open(file, {}), settings["outputs"].texts(), read_times(settings["times"]), names);
}

/// Puts the table's columns in the order of the study's parameters, which the first table sets.
void align_parameters(SensitivityTable& table, const Section& file, Study& study) {
  if (study.parameters.empty()) study.parameters = table.parameters;
  if (table.parameters == study.parameters) return;
  respell(table.parameters, study.parameters);
  if (!std::ranges::is_permutation(table.parameters, study.parameters)) {
    reject(file.path(), "{} has the parameters {}, but the first table has {}; give all the same",
           file.text(), listed(table.parameters), listed(study.parameters));
  }
  std::vector<int> order;
  for (const std::string& name : study.parameters)
    order.push_back(position_of(name, table.parameters, file.path(), "parameter"));
  for (Output& output : table.outputs) {
    output.rows = columns_of(output.rows, order);
    if (output.row_errors.size() > 0) output.row_errors = columns_of(output.row_errors, order);
  }
}

Section file_for(const Section& settings, const Section& experiment, const Section& scenario) {
  if (experiment && scenario) {
    refuse(scenario, {"file"},
           "when there are experiments, each of which gives files = { <scenario> = \"...\" }");
    refuse(experiment, {"file"}, "when there are scenarios; give files = { <scenario> = \"...\" }");
    return experiment["files"][scenario["name"].text()];
  }
  refuse(experiment, {"files"}, "without scenarios");
  const Section& owner = experiment ? experiment : scenario;
  return owner["file"] || (owner && !settings["file"]) ? owner["file"] : settings["file"];
}

void from_tables(const Section& root, const std::vector<Section>& experiments,
                 const std::vector<Section>& scenarios, const TableSource& open, Study& study) {
  const Section settings =
      root["sensitivities"].with_keys({"file", "layout", "outputs", "times", "parameters", "scale"});
  if (!settings && !experiments[0] && !scenarios[0])
    reject("", "the study has no sensitivities; add [sensitivities] with a file, or a [model]");
  refuse(root, {"uncertainty"}, "without a [model]");
  if (holds_runs(settings) || settings["scale"])
    study.scale = read_relative(settings) ? Scale::relative : Scale::none;
  StudyNames names{measured_outputs(root["measurement"]), {}, static_cast<bool>(root["candidates"])};
  std::vector<Section> users = root["measurement"].elements();
  users.push_back(root["candidates"]);
  for (const Section& given : users) {
    names.needs_stds |= given["std"].is_text();
    names.needs_values |= static_cast<bool>(given["relative_std"]);
  }
  for (const Section& experiment : experiments) {
    refuse(experiment,
           {"inputs", "constants", "initial", "times", "dose", "steady_start", "outputs", "levels", "ranges",
            "seed"},
           "without a [model]");
    for (const Section& file : experiment["files"].members())
      position_of(file.key(), names_of(study.scenarios), file.path(), "scenario");
    for (const Section& scenario : scenarios) {
      const Section file = file_for(settings, experiment, scenario);
      const std::vector<NamedValue> nominal = nominal_values(settings, scenario);
      names.parameters = names_of(nominal);
      SensitivityTable table = read_one_table(settings, file, nominal, names, open);
      align_parameters(table, file, study);
      double numbers = 0;
      for (const Output& output : table.outputs) numbers += static_cast<double>(output.rows.size());
      check_volume(study, numbers, file.path());
      study.sensitivities.push_back({std::move(table.outputs), experiment["name"].text_or(""),
                                     scenario["name"].text_or(""), in_order(nominal, study.parameters)});
    }
  }
}

std::vector<Scenario> sampled_scenarios(const Section& given, const Model& model) {
  const Section settings = given.with_keys({"ranges", "count", "seed", "spacing"});
  const int count = settings["count"].integer();
  if (count < 1 || count > capacity::scenarios)
    reject(settings["count"].path(), "count is {}; give 1 to {}", count, capacity::scenarios);
  const bool logarithmic = settings["spacing"].choice({"linear", "log"}) == 1;
  const std::vector<Section> ranges = settings["ranges"].members();
  if (ranges.empty())
    reject(settings["ranges"].path(), "give ranges = {{ {} = [low, high] }}", model.parameters[0].name);
  if (ranges.size() > model.parameters.size())
    reject(settings["ranges"].path(), "there are more ranges than parameters; remove the unknown ones");
  const Matrix shares =
      latin_hypercube(count, count_of(ranges), settings["seed"].optional_integer().value_or(1));
  std::vector<std::vector<NamedValue>> values(count, model.parameters);
  for (Index k = 0; const Section& range : ranges) {
    const int parameter = position_of(range.key(), names_of(model.parameters), range.path(), "parameter");
    const std::vector<Section> ends = range.elements();
    if (ends.size() != 2 || ends[0].number() > ends[1].number() || (logarithmic && ends[0].number() <= 0)) {
      reject(range.path(), "the range of {} must be [low, high], and above 0 for log spacing", range.key());
    }
    const double low = ends[0].number();
    const double high = ends[1].number();
    for (int s = 0; s < count; ++s)
      values[s][parameter].value =
          logarithmic ? low * std::pow(high / low, shares(s, k)) : std::lerp(low, high, shares(s, k));
    ++k;
  }
  std::vector<Scenario> scenarios;
  for (int s = 0; s < count; ++s) {
    std::erase_if(values[s],
                  [&](const NamedValue& parameter) { return !settings["ranges"][parameter.name]; });
    std::string name = std::to_string(s + 1) + ":";
    for (const NamedValue& parameter : values[s])
      name += fmt::format(" {}={:.3g}", parameter.name, parameter.value);
    scenarios.push_back({name, 1, values[s]});
  }
  return scenarios;
}

void read_family(const Section& given, Experiment& experiment) {
  for (const Section& levels : given["levels"].members())
    experiment.levels.push_back({levels.key(), levels.grid(capacity::experiments)});
  for (const Section& range : given["ranges"].members()) {
    if (!range.is_list() || range.elements().size() != 2)
      reject(range.path(), "the range of {} must be [low, high]; for a list of values, use levels",
             range.key());
    experiment.ranges.push_back({range.key(), range.elements()[0].number(), range.elements()[1].number()});
  }
  if (experiment.ranges.empty()) refuse(given, {"seed"}, "without ranges");
  experiment.seed = given["seed"].optional_integer().value_or(experiment.seed);
}

void from_model(const Section& root, const std::vector<Section>& experiments,
                const std::vector<Section>& scenarios, const TableSource& open, Study& study) {
  refuse(root, {"sensitivities"}, "beside a [model]");
  const Model& model = study.model.emplace(read_model(root["model"], open));
  if (root["uncertainty"]) {
    refuse(root, {"scenario"}, "beside [uncertainty], which makes the scenarios");
    study.scenarios = sampled_scenarios(root["uncertainty"], model);
  }
  for (int s = 0; scenarios[0] && s < count_of(scenarios); ++s) {
    refuse(scenarios[s], {"file"}, "beside a [model]");
    study.scenarios[s].parameters = read_values(scenarios[s]["parameters"]);
  }
  for (int e = 0; experiments[0] && e < count_of(experiments); ++e) {
    refuse(experiments[e], {"file", "files"}, "beside a [model]");
    study.experiments[e].conditions = read_conditions(experiments[e], model, open);
    read_family(experiments[e], study.experiments[e]);
  }
  lay_out_tables(study);
}

}  // namespace

void read_sensitivities(const Section& root, const TableSource& open, Study& study) {
  const auto experiments =
      cases(root["experiment"],
            {"name", "cost", "required", "file", "files", "inputs", "constants", "initial", "times", "dose",
             "steady_start", "outputs", "runs", "max_runs", "levels", "ranges", "seed"},
            capacity::experiments);
  const auto scenarios =
      cases(root["scenario"], {"name", "weight", "file", "parameters"}, capacity::scenarios);
  for (const Section& given : experiments) {
    if (!given) continue;
    const bool by_formula = root["model"] && given["cost"].is_text();
    study.experiments.push_back({.name = given["name"].text(),
                                 .cost = by_formula ? 0 : given["cost"].number_or(0),
                                 .required = given["required"].flag(),
                                 .runs = given["runs"].optional_integer(),
                                 .max_runs = given["max_runs"].optional_integer(),
                                 .cost_formula = by_formula ? given["cost"].text() : ""});
    if (by_formula && given["cost"].text().empty())
      reject(given["cost"].path(), "the cost is empty; give a number or a formula");
  }
  for (const Section& given : scenarios) {
    if (given) study.scenarios.push_back({given["name"].text(), given["weight"].number_or(1)});
  }
  if (root["model"]) {
    from_model(root, experiments, scenarios, open, study);
  } else {
    from_tables(root, experiments, scenarios, open, study);
  }
}

}  // namespace measopt

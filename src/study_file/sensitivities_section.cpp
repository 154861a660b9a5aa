#include "study_file/sensitivities_section.hpp"

#include <algorithm>
#include <set>

#include "measopt/result.hpp"
#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "numerics/linalg.hpp"
#include "study/field_error.hpp"
#include "study/value_checks.hpp"
#include "study_file/model_section.hpp"
#include "tables/matrix_table.hpp"
#include "tables/run_table.hpp"

namespace measopt {
namespace {

enum class TableLayout { tidy, stacked, runs };

TableLayout layout_of(const Section& settings) {
  return static_cast<TableLayout>(settings["layout"].choice({"tidy", "stacked", "runs"}));
}

bool holds_runs(const Section& settings) { return layout_of(settings) == TableLayout::runs; }

/// θ in a scenario; nothing for a table that doesn't say where it was taken.
std::vector<NamedValue> nominal_values(const Section& settings, const Section& scenario) {
  if (!holds_runs(settings) && !settings["parameters"]) {
    scenario.refuse({"parameters"}, "without a [model], or parameters under [sensitivities]");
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
  const TableLayout layout = layout_of(settings);
  if (layout != TableLayout::stacked) settings.refuse({"outputs", "times"}, "unless layout = \"stacked\"");
  if (layout == TableLayout::tidy) return read_tidy(open(file, {"output"}), names);
  if (layout == TableLayout::runs)
    return read_runs(open(file, {"time"}), nominal, read_relative(settings), names.outputs);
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
    scenario.refuse({"file"},
                    "when there are experiments, each of which gives files = { <scenario> = \"...\" }");
    experiment.refuse({"file"}, "when there are scenarios; give files = { <scenario> = \"...\" }");
    return experiment["files"][scenario["name"].text()];
  }
  experiment.refuse({"files"}, "without scenarios");
  const Section& owner = experiment ? experiment : scenario;
  return owner["file"] || (owner && !settings["file"]) ? owner["file"] : settings["file"];
}

/// The tables of a list; or one absent section, which stands for the only case of a study that lists none.
std::vector<Section> cases(const Section& list) {
  std::vector<Section> result = list.elements();
  if (result.empty()) result.emplace_back();
  return result;
}

}  // namespace

void read_sensitivities(const Section& root, const TableSource& open, Study& study) {
  const std::vector<Section> experiments = cases(root["experiment"]);
  const std::vector<Section> scenarios = cases(root["scenario"]);
  const Section settings =
      root["sensitivities"].with_keys({"file", "layout", "outputs", "times", "parameters", "scale"});
  if (!settings && !experiments[0] && !scenarios[0])
    reject("", "the study has no sensitivities; add [sensitivities] with a file, or a [model]");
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

}  // namespace measopt

#include "study_file/model_section.hpp"

#include <algorithm>
#include <array>

#include "model/equations/model_checks.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/input_log.hpp"

namespace measopt {
namespace {

Formula read_formula(const Section& given) {
  return given && !given.is_text() ? Formula(given.number()) : Formula(given.text());
}

Formula formula_or(const Section& given, double fallback) { return given ? read_formula(given) : fallback; }

std::vector<NamedFormula> read_formulas(const Section& table) {
  std::vector<NamedFormula> formulas;
  for (const Section& member : table.members()) formulas.push_back({member.key(), read_formula(member)});
  return formulas;
}

/// A list of numbers and formulas, or a grid.
std::vector<Formula> read_series(const Section& given) {
  if (given.is_table()) {
    const std::vector<double> grid = given.grid(capacity::grid_points);
    return {grid.begin(), grid.end()};
  }
  std::vector<Formula> series;
  for (const Section& element : given.elements()) series.push_back(read_formula(element));
  if (series.empty()) reject(given.path(), "{0} are missing; add {0} = [...], or name a file", given.key());
  return series;
}

Input read_input(const Section& section, const TableSource& open) {
  if (!section.is_table()) return {section.key(), {read_formula(section)}};
  const Section given = section.with_keys({"times", "values", "file", "column", "interpolation"});
  if (given["file"] ? given["times"] || given["values"] : static_cast<bool>(given["column"]))
    reject(given.path(), "give input {} either times and values, or a file with its column", given.key());
  Input input = given["file"]
                    ? read_input_log(open(given["file"], {"time"}), given["column"].text_or(given.key()))
                    : Input{.values = read_series(given["values"]), .times = read_series(given["times"])};
  input.name = given.key();
  input.linear = given["interpolation"].choice({"step", "linear"}) == 1;
  return input;
}

std::vector<Input> read_inputs(const Section& table, const TableSource& open) {
  std::vector<Input> inputs;
  for (const Section& member : table.members()) inputs.push_back(read_input(member, open));
  return inputs;
}

std::vector<Dose> read_doses(const Section& list) {
  std::vector<Dose> doses;
  for (const Section& element : list.elements()) {
    const Section given = element.with_keys({"state", "amount", "time", "duration", "every", "count"});
    if (given["every"] && !given["count"])
      reject(given["every"].path(), "the dose is repeated; add count = <how many in all>");
    doses.push_back({given["state"].text(), read_formula(given["amount"]), formula_or(given["time"], 0),
                     formula_or(given["duration"], 0), formula_or(given["every"], 0),
                     formula_or(given["count"], 1)});
  }
  return doses;
}

std::optional<SteadyStart> read_steady_start(const Section& section) {
  if (!section.is_table()) return section.flag() ? std::optional(SteadyStart{}) : std::nullopt;
  const Section given = section.with_keys({"constants", "set", "events"});
  return SteadyStart{read_values(given["constants"]), read_formulas(given["set"]), given["events"].flag()};
}

std::vector<double> read_any_times(const Section& times) {
  return times ? read_times(times) : std::vector<double>{};
}

std::vector<Section> one_or_each(const Section& given) {
  if (!given.is_list()) return {given};
  std::vector<Section> each = given.elements();
  if (each.empty()) reject(given.path(), "the list is empty; give one for each time, or one for all");
  return each;
}

/// What the section doesn't say stays as in `shared`, if there is one.
Prediction read_prediction(const Section& section, const Prediction* shared) {
  Prediction output = shared != nullptr ? *shared : Prediction{section.key()};
  if (!section.is_table()) {
    output.formula = read_formula(section);
    return output;
  }
  const Section given = section.with_keys({"formula", "times", "steady", "std", "std_scale", "replicates"});
  if (given["formula"] || shared == nullptr) output.formula = read_formula(given["formula"]);
  if (given["times"]) output.times = read_times(given["times"]);
  if (given["steady"]) output.steady = given["steady"].flag();
  if (given["std"]) {
    output.stds.clear();
    for (const Section& each : one_or_each(given["std"])) output.stds.push_back(read_formula(each));
  }
  if (given["std_scale"]) output.std_scale = read_scale(given["std_scale"]);
  if (given["replicates"]) {
    output.replicates.clear();
    for (const Section& each : one_or_each(given["replicates"])) output.replicates.push_back(each.integer());
  }
  return output;
}

std::vector<Prediction> read_predictions(const Section& table, const std::vector<Prediction>& shared) {
  std::vector<Prediction> outputs;
  for (const Section& member : table.members()) {
    const auto found = std::ranges::find(shared, member.key(), &Prediction::name);
    if (found == shared.end() && !shared.empty() && member.is_table() && !member["formula"])
      position_of(member.key(), names_of(shared), member.path(), "output");
    outputs.push_back(read_prediction(member, found == shared.end() ? nullptr : &*found));
  }
  return outputs;
}

void read_parameters(const Section& section, Model& model) {
  const Scale usual = read_scale(section["scale"]);
  model.relative = usual != Scale::none;
  for (const Section& member : section["parameters"].members()) {
    const bool has_keys = member.is_table() && member.with_keys({"value", "scale"});
    model.parameters.push_back({member.key(), (has_keys ? member["value"] : member).number()});
    const Scale scale = has_keys && member["scale"] ? read_scale(member["scale"]) : usual;
    if (scale != usual || scale == Scale::log10) model.scales[member.key()] = scale;
  }
  check_parameters(model.parameters, false, section["parameters"].path());
}

}  // namespace

std::vector<NamedValue> read_values(const Section& table) {
  std::vector<NamedValue> values;
  for (const Section& member : table.members()) values.push_back({member.key(), member.number()});
  return values;
}

std::vector<double> read_times(const Section& times) {
  std::vector<double> result = times.grid(capacity::grid_points);
  check_times(result, times.path());
  return result;
}

Scale read_scale(const Section& given) {
  return std::array{Scale::relative, Scale::none, Scale::log10}[given.choice({"relative", "none", "log10"})];
}

bool read_relative(const Section& section) { return section["scale"].choice({"relative", "none"}) == 0; }

Model read_model(const Section& section, const TableSource& open) {
  const Section given =
      section.with_keys({"times", "scale", "accuracy", "tolerance", "parameters", "constants", "inputs",
                         "definitions", "states", "algebraic", "outputs", "dose", "event", "steady_start"});
  Model model{.times = read_any_times(given["times"]),
              .constants = read_values(given["constants"]),
              .inputs = read_inputs(given["inputs"], open),
              .definitions = read_formulas(given["definitions"]),
              .doses = read_doses(given["dose"]),
              .steady_start = read_steady_start(given["steady_start"])};
  read_parameters(given, model);
  model.accuracy = given["accuracy"].number_or(model.accuracy);
  model.tolerance = given["tolerance"].number_or(model.tolerance);
  for (const Section& member : given["states"].members()) {
    const Section state = member.with_keys({"initial", "rate"});
    model.states.push_back({state.key(), read_formula(state["initial"]), read_formula(state["rate"])});
  }
  for (const Section& member : given["algebraic"].members()) {
    const Section state = member.with_keys({"guess", "residual"});
    model.algebraic.push_back({state.key(), formula_or(state["guess"], 0), read_formula(state["residual"])});
  }
  model.outputs = read_predictions(given["outputs"], {});
  for (const Section& element : given["event"].elements()) {
    const Section event = element.with_keys({"when", "set", "at_start"});
    model.events.push_back({event["when"].text(), read_formulas(event["set"])});
    if (event["at_start"]) model.events.back().at_start = event["at_start"].flag();
  }
  return model;
}

Conditions read_conditions(const Section& experiment, const Model& model, const TableSource& open) {
  if (experiment["outputs"] && experiment["outputs"].members().empty())
    reject(experiment["outputs"].path(),
           "the experiment has no outputs; list some, or remove the key to have the model's");
  if (experiment["steady_start"] && !read_steady_start(experiment["steady_start"])) {
    reject(
        experiment["steady_start"].path(),
        "an experiment can't undo a steady start; give steady_start only in the experiments that have one");
  }
  return {read_values(experiment["constants"]),
          read_inputs(experiment["inputs"], open),
          read_formulas(experiment["initial"]),
          read_any_times(experiment["times"]),
          experiment["dose"] ? std::optional(read_doses(experiment["dose"])) : std::nullopt,
          read_steady_start(experiment["steady_start"]),
          read_predictions(experiment["outputs"], model.outputs)};
}

}  // namespace measopt

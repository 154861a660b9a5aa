#include "io/model_section.hpp"

#include "model/model_checks.hpp"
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

/// A list of numbers and formulas, or a range.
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
                    ? read_input_log(open(given["file"], "time"), given["column"].text_or(given.key()))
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
  const Section given = section.with_keys({"constants", "set"});
  return SteadyStart{read_values(given["constants"]), read_formulas(given["set"])};
}

std::vector<double> read_any_times(const Section& times) {
  return times ? read_times(times) : std::vector<double>{};
}

Prediction read_prediction(const Section& section) {
  if (!section.is_table()) return {section.key(), read_formula(section)};
  const Section given = section.with_keys({"formula", "times", "steady"});
  return {given.key(), read_formula(given["formula"]), read_any_times(given["times"]),
          given["steady"].flag()};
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

bool read_relative(const Section& section) { return section["scale"].choice({"relative", "none"}) == 0; }

Model read_model(const Section& section, const TableSource& open) {
  const Section given =
      section.with_keys({"times", "scale", "accuracy", "tolerance", "parameters", "constants", "inputs",
                         "definitions", "states", "algebraic", "outputs", "dose", "event", "steady_start"});
  Model model{.times = read_any_times(given["times"]),
              .parameters = read_values(given["parameters"]),
              .constants = read_values(given["constants"]),
              .inputs = read_inputs(given["inputs"], open),
              .definitions = read_formulas(given["definitions"]),
              .doses = read_doses(given["dose"]),
              .steady_start = read_steady_start(given["steady_start"]),
              .relative = read_relative(given)};
  check_parameters(model.parameters, false, given["parameters"].path());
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
  for (const Section& output : given["outputs"].members()) model.outputs.push_back(read_prediction(output));
  for (const Section& element : given["event"].elements()) {
    const Section event = element.with_keys({"when", "set"});
    model.events.push_back({event["when"].text(), read_formulas(event["set"])});
  }
  return model;
}

Conditions read_conditions(const Section& experiment, const TableSource& open) {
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
          read_steady_start(experiment["steady_start"])};
}

}  // namespace measopt

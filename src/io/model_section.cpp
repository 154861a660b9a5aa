#include "io/model_section.hpp"

#include <algorithm>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

Formula read_formula(const Section& given, const std::string& name) {
  return {name, given && !given.is_text() ? fmt::format("{}", given.number()) : given.text(), given.path()};
}

Input read_input(const Section& given) {
  if (!given.is_table()) return {given.key(), {0}, {given.number()}, given.path()};
  const Section steps = given.with_keys({"times", "values"});
  Input input{given.key(), read_times(steps["times"]), steps["values"].grid(capacity::grid_points),
              given.path()};
  if (input.values.size() != input.times.size()) {
    reject(given.path(), "input {} has {} times and {} values; give one value for each time", input.name,
           input.times.size(), input.values.size());
  }
  return input;
}

template <class Named>
Named& named(std::vector<Named>& things, const Section& given, const char* what) {
  return things[position_of(given.key(), names_of(things), given.path(), what)];
}

}  // namespace

std::vector<NamedValue> read_values(const Section& table) {
  std::vector<NamedValue> values;
  for (const Section& member : table.members()) values.push_back({member.key(), member.number()});
  return values;
}

void override_values(const Section& table, std::vector<NamedValue>& values, const char* what) {
  for (const Section& member : table.members()) named(values, member, what).value = member.number();
}

std::vector<double> read_times(const Section& times) {
  std::vector<double> result = times.grid(capacity::grid_points);
  if (result.empty())
    reject(times.path(),
           "times are missing; add times = [...], or times = {{ start = ..., stop = ..., count = ... }}");
  if (const auto fall = std::ranges::adjacent_find(result, std::greater_equal()); fall != result.end()) {
    reject(times.path(), "time {} follows {}; list times in rising order, each once", fall[1], fall[0]);
  }
  return result;
}

bool read_relative(const Section& section) { return section["scale"].choice({"relative", "none"}) == 0; }

Model read_model(const Section& section) {
  const Section given = section.with_keys({"times", "scale", "tolerance", "parameters", "constants", "inputs",
                                           "definitions", "states", "algebraic", "outputs"});
  Model model;
  model.times = read_times(given["times"]);
  model.relative = read_relative(given);
  model.tolerance = given["tolerance"].number_or(model.tolerance);
  if (model.tolerance < 1e-13 || model.tolerance > 1e-3)
    reject(given["tolerance"].path(), "tolerance is {}; give 1e-13 to 1e-3", model.tolerance);
  model.parameters = read_values(given["parameters"]);
  check_parameters(model.parameters, false, given["parameters"].path());
  model.constants = read_values(given["constants"]);
  for (const Section& input : given["inputs"].members()) model.inputs.push_back(read_input(input));
  for (const Section& definition : given["definitions"].members())
    model.definitions.push_back(read_formula(definition, definition.key()));
  for (const Section& member : given["states"].members()) {
    const Section state = member.with_keys({"initial", "rate"});
    model.states.push_back(
        {state.key(), read_formula(state["initial"], state.key()), read_formula(state["rate"], state.key())});
  }
  for (const Section& member : given["algebraic"].members()) {
    const Section state = member.with_keys({"guess", "residual"});
    const Formula guess =
        state["guess"] ? read_formula(state["guess"], state.key()) : Formula{state.key(), "0", state.path()};
    model.algebraic.push_back({state.key(), guess, read_formula(state["residual"], state.key())});
  }
  for (const Section& output : given["outputs"].members())
    model.outputs.push_back(read_formula(output, output.key()));
  if (model.outputs.empty())
    reject(given["outputs"].path(), "the model has no outputs; add [model.outputs] with a formula for each");
  return model;
}

Model with_conditions(Model model, const Section& experiment) {
  override_values(experiment["constants"], model.constants, "constant");
  for (const Section& input : experiment["inputs"].members())
    named(model.inputs, input, "input") = read_input(input);
  for (const Section& initial : experiment["initial"].members())
    named(model.states, initial, "state").start = read_formula(initial, initial.key());
  if (experiment["times"]) model.times = read_times(experiment["times"]);
  return model;
}

}  // namespace measopt

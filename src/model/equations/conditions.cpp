#include "model/equations/conditions.hpp"

#include <algorithm>

#include "study/field_error.hpp"

namespace measopt {
namespace {

template <class Named>
Named& named(std::vector<Named>& things, const std::string& name, const std::string& table,
             const char* what) {
  if (const auto found = std::ranges::find(things, name, &Named::name); found != things.end()) return *found;
  return things[position_of(name, names_of(things), table + "." + name, what)];
}

}  // namespace

void override_values(const std::vector<NamedValue>& changes, std::vector<NamedValue>& values,
                     const std::string& field, const char* what) {
  for (const NamedValue& change : changes) named(values, change.name, field, what) = change;
}

Model with_conditions(Model model, const Conditions& conditions) {
  override_values(conditions.constants, model.constants, "constants", "constant");
  for (const Input& input : conditions.inputs) named(model.inputs, input.name, "inputs", "input") = input;
  for (const auto& [name, formula] : conditions.initial)
    named(model.states, name, "initial", "state").initial = formula;
  if (!conditions.times.empty()) model.times = conditions.times;
  if (conditions.doses) model.doses = *conditions.doses;
  if (conditions.steady_start) model.steady_start = conditions.steady_start;
  if (!conditions.outputs.empty()) model.outputs = conditions.outputs;
  return model;
}

std::string field_under(const Conditions& conditions, const std::string& field,
                        const std::string& model_field) {
  const auto is_within = [&](const std::string& part) {
    return model_field == "model." + part || model_field.starts_with("model." + part + ".");
  };
  bool replaced = (!conditions.times.empty() && is_within("times")) ||
                  (conditions.doses && model_field.starts_with("model.dose[")) ||
                  (conditions.steady_start && is_within("steady_start")) ||
                  (!conditions.outputs.empty() && is_within("outputs"));
  for (const Input& input : conditions.inputs) replaced |= is_within("inputs." + input.name);
  for (const NamedFormula& initial : conditions.initial) {
    if (is_within("states." + initial.name + ".initial")) return field + ".initial." + initial.name;
  }
  return replaced ? field + model_field.substr(model_field.find('.')) : model_field;
}

}  // namespace measopt

#include "model/equations/model_checks.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

void check_numbers(const std::vector<NamedValue>& values, const std::string& table) {
  for (const auto& [name, value] : values) {
    if (!std::isfinite(value))
      reject(fmt::format("{}.{}", table, name), "{} is {}; give a finite number", name, value);
  }
}

void check_input(const Input& input) {
  if (input.values.size() == std::max<std::size_t>(1, input.times.size())) return;
  reject("model.inputs." + input.name, "input {} has {} times and {} values; give one value for each time",
         input.name, input.times.size(), input.values.size());
}

void check_prediction(const Model& model, const Prediction& output) {
  const std::string field = "model.outputs." + output.name;
  const std::string times_field = output.times.empty() ? "model.times" : field + ".times";
  const std::vector<double> times = reading_times(model, output);
  check_times(times, times_field);
  if (!model.states.empty() && times[0] < 0)
    reject(times_field, "integration starts at 0, after the time {}; shift the times", times[0]);
  if (output.steady && model.states.empty())
    reject(field, "a model without states has no steady state to reach; remove steady");
  if (output.steady && times.size() > 1)
    reject(times_field, "a steady state is read once; give one time to book it under, or none");
  for (const auto& [key, count] :
       {std::pair{"std", output.stds.size()}, {"replicates", output.replicates.size()}}) {
    if (count > 1 && count != times.size())
      reject(fmt::format("{}.{}", field, key),
             "{} has {} times, and {} lists {}; give one for each time, or one for all", output.name,
             times.size(), key, count);
  }
  if (output.std_scale != Scale::none && output.stds.empty())
    reject(field + ".std_scale", "std_scale is that of the output's std; add one, or remove std_scale");
  for (const int count : output.replicates) {
    if (count < 1 || count > capacity::replicates)
      reject(field + ".replicates", "replicates is {}; give 1 to {}", count, capacity::replicates);
  }
}

void check_scale(const NamedValue& parameter, Scale scale, const std::string& field) {
  if (scale == Scale::none || parameter.value != 0) return;
  reject(fmt::format("{}.{}", field, parameter.name),
         "parameter {} is 0, so its relative sensitivity would be 0 whatever it does; give it a typical "
         "value, or set scale = \"none\"",
         parameter.name);
}

void check_simulator(const Model& model) {
  if (!model.times.empty()) check_times(model.times, "model.times");
  for (const auto& [key, is_given] : {std::pair{"inputs", !model.inputs.empty()},
                                      {"definitions", !model.definitions.empty()},
                                      {"states", !model.states.empty()},
                                      {"algebraic", !model.algebraic.empty()},
                                      {"outputs", !model.outputs.empty()},
                                      {"dose", !model.doses.empty()},
                                      {"event", !model.events.empty()},
                                      {"steady_start", model.steady_start.has_value()}}) {
    if (is_given) reject(fmt::format("model.{}", key), "'{}' has no use beside a simulator; remove it", key);
  }
  std::set<std::string> names;
  for (const auto* list : {&model.parameters, &model.constants}) {
    for (const NamedValue& given : *list) {
      if (!names.insert(given.name).second)
        reject(list == &model.constants ? "model.constants" : "model.parameters",
               "the name '{}' is taken; choose another", given.name);
    }
  }
  if (const std::optional<double> step = model.simulator->step();
      step && !(*step >= 1e-12 && *step < infinity))
    reject("model.step", "the step is {}; give a share of the parameters such as 0.01, or leave it out",
           *step);
}

}  // namespace

void check_model_values(const Model& model, const std::vector<NamedValue>& parameters,
                        const std::vector<NamedValue>& constants) {
  static const std::string field = "model.parameters";
  check_parameters(parameters, false, field);
  for (const NamedValue& parameter : parameters)
    check_scale(parameter, scale_of(model, parameter.name), field);
  check_numbers(constants, "model.constants");
}

void check_model(const Model& model) {
  const std::vector<std::string> parameters = names_of(model.parameters);
  for (const auto& [name, scale] : model.scales) position_of(name, parameters, "model.scales", "parameter");
  if (model.simulator) return check_simulator(model);
  if (!(model.tolerance >= 1e-13 && model.tolerance <= 1e-3))
    reject("model.tolerance", "tolerance is {}; give 1e-13 to 1e-3", model.tolerance);
  if (!(model.accuracy >= 1e-10 && model.accuracy <= 0.1))
    reject("model.accuracy", "accuracy is {}; give 1e-10 to 0.1", model.accuracy);
  if (count_of(model.states) + count_of(model.algebraic) > capacity::states) {
    reject("model.states",
           "the model has more than {} states; use a coarser discretisation, or give sensitivities from a "
           "simulator",
           capacity::states);
  }
  if (model.steady_start && model.states.empty())
    reject("model.steady_start", "a model without states has no steady state to start from; remove the key");
  if (model.steady_start) check_numbers(model.steady_start->constants, "model.steady_start.constants");
  for (const Input& input : model.inputs) check_input(input);
  if (model.outputs.empty())
    reject("model.outputs", "the model has no outputs; add [model.outputs] with a formula for each");
  for (const Prediction& output : model.outputs) check_prediction(model, output);
}

void check_parameters(const std::vector<NamedValue>& parameters, bool relative, const std::string& field) {
  if (parameters.empty() || count_of(parameters) > capacity::parameters) {
    reject(field, "give 1 to {} parameters with their values, as in parameters = {{ k = 0.5 }}",
           capacity::parameters);
  }
  check_numbers(parameters, field);
  for (const NamedValue& parameter : parameters) {
    if (std::abs(parameter.value) > capacity::magnitude)
      check_size(parameter.value, field + "." + parameter.name);
    check_scale(parameter, relative ? Scale::relative : Scale::none, field);
  }
}

void check_times(const std::vector<double>& times, const std::string& field) {
  if (times.empty())
    reject(field,
           "times are missing; add times = [...], or times = {{ start = ..., stop = ..., count = ... }}");
  if (!std::ranges::all_of(times, [](double time) { return std::abs(time) <= capacity::magnitude; }))
    reject(field, "times must be finite numbers of at most 1e100 in size");
  if (const auto fall = std::ranges::adjacent_find(times, std::greater_equal()); fall != times.end())
    reject(field, "time {} follows {}; list times in rising order, each once", fall[1], fall[0]);
}

std::vector<double> reading_times(const Model& model, const Prediction& output) {
  if (!output.times.empty()) return output.times;
  return output.steady ? std::vector{model.times.empty() ? 0 : model.times.back()} : model.times;
}

std::vector<int> replicates_by_time(const Model& model, const Prediction& output) {
  return output.replicates.size() == 1
             ? std::vector(reading_times(model, output).size(), output.replicates[0])
             : output.replicates;
}

std::string dose_field(int dose, const std::string& key) {
  return fmt::format("model.dose[{}].{}", dose, key);
}

std::string event_field(int event) { return fmt::format("model.event[{}]", event); }

}  // namespace measopt

#include "prepare/curves.hpp"

#include <algorithm>
#include <set>

#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "prediction/predictor.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

constexpr int curve_points = 600;

Curve curve_of(const Output& output) {
  return {output.times, Vector::Map(output.values.data(), count_of(output.values))};
}

/// In the first scenario.
Model model_of(const Study& study, int candidate) {
  Model model =
      with_conditions(study.model.value(),
                      study.experiments.empty() ? Conditions() : study.experiments[candidate].conditions);
  if (!study.scenarios.empty())
    override_values(study.scenarios[0].parameters, model.parameters, "scenario[0].parameters", "parameter");
  return model;
}

std::map<std::string, Curve> curves_of(Model model) {
  if (model.simulator) return {};  // It has only its own times.
  std::erase_if(model.outputs, [](const Prediction& output) { return output.steady; });
  for (Prediction& output : model.outputs) {
    const std::vector<double> own = reading_times(model, output);
    std::set<double> times(own.begin(), own.end());
    const double first = model.states.empty() ? own.front() : 0;
    for (int k = 0; k < curve_points; ++k) times.insert(std::lerp(first, own.back(), 1.0 * k / curve_points));
    output = {output.name, output.formula, {times.begin(), times.end()}};
  }
  std::map<std::string, Curve> curves;
  try {
    for (const Output& output : Predictor::of(model)->predict_one({}, {Need::values}).outputs)
      curves[output.name] = curve_of(output);
  } catch (const FieldError&) {
    return {};  // A model need only have values at its own times, and those are known.
  }
  return curves;
}

}  // namespace

std::map<std::string, Curve> input_curves(const Study& study, int candidate) {
  Model model = model_of(study, candidate);
  std::set<double> times;
  for (const Prediction& output : model.outputs) {
    const std::vector<double> own = reading_times(model, output);
    times.insert({own.front(), own.back()});
  }
  model.outputs.clear();
  for (const Input& input : model.inputs)
    model.outputs.push_back({input.name, input.name, {times.begin(), times.end()}});
  return curves_of(std::move(model));
}

Curve PredictedCurves::of(const Output& output, int candidate) {
  const auto [curves, is_new] = by_candidate_.try_emplace(candidate);
  if (is_new && study_.model) curves->second = curves_of(model_of(study_, candidate));
  const auto found = curves->second.find(output.name);
  return found != curves->second.end() ? found->second : curve_of(output);
}

}  // namespace measopt

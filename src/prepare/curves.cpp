#include "prepare/curves.hpp"

#include <algorithm>
#include <set>

#include "model/accuracy/refinement.hpp"
#include "model/equations/model_checks.hpp"
#include "prepare/runs.hpp"

namespace measopt {
namespace {

constexpr int curve_points = 600;

std::map<std::string, Curve> curves_of(Model model) {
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
    for (int k = 0; const Vector& values : sketch_outputs(model)) {
      const Prediction& output = model.outputs[k++];
      curves[output.name] = {output.times, values};
    }
  } catch (const FieldError&) {
    return {};  // A model need only have values at its own times, and those are known.
  }
  return curves;
}

}  // namespace

std::map<std::string, Curve> input_curves(const Study& study, int experiment) {
  Model model = model_of_run(study, experiment * std::max(1, count_of(study.scenarios)));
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

Curve PredictedCurves::of(const Output& output, int experiment) {
  const auto [curves, is_new] = by_experiment_.try_emplace(experiment);
  if (is_new && study_.model)
    curves->second = curves_of(model_of_run(study_, experiment * std::max(1, count_of(study_.scenarios))));
  const auto found = curves->second.find(output.name);
  return found != curves->second.end()
             ? found->second
             : Curve{output.times, Vector::Map(output.values.data(), count_of(output.values))};
}

}  // namespace measopt

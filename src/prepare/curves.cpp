#include "prepare/curves.hpp"

#include <algorithm>
#include <set>

#include "information/learned.hpp"
#include "measopt/result.hpp"
#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "prediction/predictor.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

constexpr int curve_points = 600;

Curve curve_of(const Output& output) {
  return {output.times, Vector::Map(output.values.data(), count_of(output.values)), output.rows};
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

void reach_to_data(const Study& study, const std::string& experiment, Model& model) {
  if (!study.learned) return;
  for (Prediction& output : model.outputs) {
    if (output.steady) continue;
    const std::vector<double> own = reading_times(model, output);
    std::set<double> times(own.begin(), own.end());
    for (const Residual& residual : study.learned->readings) {
      const Observation& reading = residual.reading;
      if (reading.output == output.name && reading.experiment == experiment && reading.time &&
          (*reading.time < *times.begin() || *reading.time > *times.rbegin()))
        times.insert(*reading.time);
    }
    output.times.assign(times.begin(), times.end());
  }
}

void copy_rows(const Output& output, Curve& curve) {
  for (int k = 0; k < count_of(output.times); ++k)
    curve.rows.row(nearest_slot(curve.times, output.times[k])) = output.rows.row(k);
}

/// Where the curves have values, but for their first points: at the start a derivative often has none.
void add_rows(Model model, std::map<std::string, Curve>& curves) {
  for (Prediction& output : model.outputs) {
    output = {output.name, output.formula};
    const auto found = curves.find(output.name);
    if (found == curves.end()) continue;
    Curve& curve = found->second;
    curve.rows.setConstant(count_of(curve.times), count_of(model.parameters), no_value);
    for (int k = 1; k < count_of(curve.times); ++k) {
      if (std::isfinite(curve.values(k))) output.times.push_back(curve.times[k]);
    }
  }
  std::erase_if(model.outputs, [](const Prediction& output) { return output.times.empty(); });
  if (model.outputs.empty()) return;
  // After a failure there are no outputs, and the table's own rows are all that is known.
  const std::vector<Forecast> forecasts = Predictor::of(model)->predict({{}}, {Need::rough_rows}, {});
  for (const Output& output : forecasts[0].outputs) copy_rows(output, curves.at(output.name));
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

std::map<std::string, Curve> output_curves(const Study& study, int candidate, const Sensitivities& table) {
  std::map<std::string, Curve> curves;
  if (study.model && !study.model->simulator) {
    Model model = model_of(study, candidate);
    reach_to_data(study, table.experiment, model);
    curves = curves_of(model);
    add_rows(std::move(model), curves);
  }
  for (const Output& output : table.outputs) {
    const auto found = curves.find(output.name);
    if (found == curves.end()) {
      if (output.times.size() > 1 && !output.values.empty()) curves[output.name] = curve_of(output);
    } else if (found->second.times.size() == 1) {
      curves.erase(found);
    } else {
      copy_rows(output, found->second);
    }
  }
  return curves;
}

}  // namespace measopt

#include "prediction/predictor.hpp"

#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"

namespace measopt {

std::unique_ptr<Predictor> Predictor::of(const Model& model) {
  return model.simulator ? simulator_predictor(model) : equation_predictor(model);
}

Forecast Predictor::predict_one(const Request& request, Demand demand, const SimulationOptions& options) {
  Forecast forecast = std::move(predict({request}, demand, options)[0]);
  if (forecast.failure) std::rethrow_exception(forecast.failure);
  return forecast;
}

ModelValues Predictor::values_for(const Request& request, Forecast& forecast) const {
  ModelValues values{model.parameters, model.constants};
  if (request.conditions != nullptr)
    override_values(request.conditions->constants, values.constants, "constants", "constant");
  if (request.parameters != nullptr)
    override_values(*request.parameters, values.parameters, "parameters", "parameter");
  check_model_values(model, values.parameters, values.constants);
  forecast.parameter_values.reserve(values.parameters.size());
  for (const NamedValue& parameter : values.parameters) forecast.parameter_values.push_back(parameter.value);
  return values;
}

Output Predictor::placeholder(std::string name, std::vector<double> times) const {
  const int count = count_of(times);
  return {.name = std::move(name),
          .times = std::move(times),
          .rows = Matrix::Zero(count, count_of(model.parameters)),
          .values = std::vector(count, 1.0)};
}

}  // namespace measopt

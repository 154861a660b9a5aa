#include "prepare/tables.hpp"

#include <algorithm>

#include "model/equations/conditions.hpp"
#include "prepare/missing_readings.hpp"
#include "study/catalog.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

Request request_for(const Experiment* candidate, const Scenario* scenario) {
  return {candidate != nullptr ? &candidate->conditions : nullptr,
          scenario != nullptr ? &scenario->parameters : nullptr};
}

Sensitivities table_from(Forecast forecast, const Experiment* candidate, const Scenario* scenario) {
  return {std::move(forecast.outputs), candidate != nullptr ? candidate->name : "",
          scenario != nullptr ? scenario->name : "", std::move(forecast.parameter_values)};
}

}  // namespace

Tabulator::Tabulator(const Study& study)
    : study_(study), scenario_count_(std::max(1, count_of(study.scenarios))) {
  if (!study.model) reject("model", "the study has no model to simulate; give it one");
  predictor_ = Predictor::of(*study.model);
}

int Tabulator::table_count() const { return std::max(1, count_of(study_.experiments)) * scenario_count_; }

const Experiment* Tabulator::candidate_of(int table) const {
  return study_.experiments.empty() ? nullptr : &study_.experiments[table / scenario_count_];
}

const Scenario* Tabulator::scenario_of(int table) const {
  return study_.scenarios.empty() ? nullptr : &study_.scenarios[table % scenario_count_];
}

std::vector<Forecast> Tabulator::forecasts(const Indices& tables, Demand demand,
                                           const SimulationOptions& options) {
  std::vector<Request> requests;
  requests.reserve(tables.size());
  for (const int table : tables) requests.push_back(request_for(candidate_of(table), scenario_of(table)));
  std::vector<Forecast> result = predictor_->predict(requests, demand, options);
  for (int k = 0; k < count_of(tables); ++k) {
    try {
      if (result[k].failure) std::rethrow_exception(result[k].failure);
    } catch (const FieldError& error) {
      reject_in(tables[k], error);
    }
  }
  return result;
}

// In batches that double, so that a study that is too large is refused before it fills the memory. A
// simulator's calls are all asked for at once, so that they can be made side by side.
std::vector<Sensitivities> Tabulator::outlines(const SimulationOptions& options) {
  std::vector<Sensitivities> tables;
  while (count_of(tables) < table_count()) {
    const int left = table_count() - count_of(tables);
    Indices batch =
        first_indices(std::min(left, study_.model.value().simulator ? left : count_of(tables) + 1));
    for (int& table : batch) table += count_of(tables);
    for (Forecast& forecast : forecasts(batch, {Need::outline}, options)) {
      double numbers = 0;
      for (const Output& output : forecast.outputs)
        numbers += static_cast<double>(output.rows.size() + output.rows.rows());
      check_volume(study_, numbers, "model.times");
      tables.push_back(
          table_from(std::move(forecast), candidate_of(count_of(tables)), scenario_of(count_of(tables))));
    }
  }
  return tables;
}

std::vector<std::vector<Sensitivities>> Tabulator::rough_tables(const std::vector<Experiment>& candidates,
                                                                const SimulationOptions& options) {
  std::vector<Request> requests;
  for (const Experiment& candidate : candidates) {
    for (int s = 0; s < scenario_count_; ++s) requests.push_back(request_for(&candidate, scenario_of(s)));
  }
  std::vector<Forecast> all =
      predictor_->predict(requests, {.need = Need::rough_rows, .ends_at_failure = false}, options);
  std::vector<std::vector<Sensitivities>> result(candidates.size());
  for (int k = 0; k < count_of(candidates); ++k) {
    try {
      for (int s = 0; s < scenario_count_; ++s) {
        Forecast& forecast = all[k * scenario_count_ + s];
        if (forecast.failure) std::rethrow_exception(forecast.failure);
        result[k].push_back(table_from(std::move(forecast), &candidates[k], scenario_of(s)));
      }
      drop_missing_readings(result[k], study_.measurements);
    } catch (const FieldError&) {
      result[k].clear();
    }
  }
  return result;
}

void Tabulator::reject_in(int table, const FieldError& error) const {
  const Experiment* candidate = candidate_of(table);
  const Scenario* scenario = scenario_of(table);
  const std::string& field = error.field();
  const auto own_field = [&] { return experiment_field(study_, table / scenario_count_); };
  if (field.starts_with("parameters."))
    reject(fmt::format("scenario[{}].{}", table % scenario_count_, field), "{}", error.what());
  if (!field.starts_with("model") && candidate != nullptr)
    reject(own_field() + "." + field, "{}", error.what());
  reject(candidate != nullptr ? field_under(candidate->conditions, own_field(), field) : field, "{}{}{}",
         candidate != nullptr ? "in experiment '" + candidate->name + "', " : "",
         scenario != nullptr ? "in scenario '" + scenario->name + "', " : "", error.what());
}

void adopt_parameters(const Model& model, Study& study) {
  study.parameters = names_of(model.parameters);
  study.scale = model.relative ? Scale::relative : Scale::none;
  study.scales = model.scales;
}

}  // namespace measopt

#include "prepare/runs.hpp"

#include <algorithm>

#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "numerics/linalg.hpp"
#include "prepare/families.hpp"
#include "study/catalog.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

int scenario_count(const Study& study) { return std::max(1, count_of(study.scenarios)); }

const Experiment* experiment_of(const Study& study, int run) {
  return study.experiments.empty() ? nullptr : &study.experiments[run / scenario_count(study)];
}

const Scenario* scenario_of(const Study& study, int run) {
  return study.scenarios.empty() ? nullptr : &study.scenarios[run % scenario_count(study)];
}

Sensitivities blank_table(const Study& study, int run) {
  const Model model = model_of_run(study, run);
  check_model(model);
  Sensitivities table;
  if (const Experiment* experiment = experiment_of(study, run)) table.experiment = experiment->name;
  if (const Scenario* scenario = scenario_of(study, run)) table.scenario = scenario->name;
  for (const NamedValue& parameter : model.parameters) table.parameter_values.push_back(parameter.value);
  double numbers = 0;
  for (const Prediction& output : model.outputs) {
    const std::vector<double> times = reading_times(model, output);
    check_volume(study, numbers += 1.0 * count_of(times) * (1 + count_of(model.parameters)), "model.times");
    table.outputs.push_back({.name = output.name,
                             .times = times,
                             .rows = Matrix::Zero(count_of(times), count_of(model.parameters)),
                             .stds = std::vector(output.stds.empty() ? 0 : times.size(), 1.0),
                             .values = std::vector(times.size(), 1.0),
                             .replicates = replicates_by_time(model, output)});
  }
  return table;
}

}  // namespace

Model model_of_run(const Study& study, int run) {
  if (!study.model) reject("model", "the study has no model to simulate; give it one");
  const Experiment* experiment = experiment_of(study, run);
  Model model = *study.model;
  try {
    if (experiment != nullptr) model = with_conditions(std::move(model), experiment->conditions);
  } catch (const FieldError& error) {
    throw FieldError(experiment_field(study, run / scenario_count(study)) + "." + error.field(),
                     error.what());
  }
  if (const Scenario* scenario = scenario_of(study, run)) {
    override_values(scenario->parameters, model.parameters,
                    fmt::format("scenario[{}].parameters", run % scenario_count(study)), "parameter");
  }
  return model;
}

void lay_out_tables(Study& study) {
  expand_families(study);
  study.sensitivities.clear();
  for (int run = 0; run < std::max(1, count_of(study.experiments)) * scenario_count(study); ++run) {
    try {
      study.sensitivities.push_back(blank_table(study, run));
    } catch (const FieldError& error) {
      reject_in_run(study, run, error);
    }
  }
  if (!study.model) return;
  study.parameters = names_of(study.model->parameters);
  study.scale = study.model->relative ? Scale::relative : Scale::none;
  study.scales = study.model->scales;
}

void reject_in_run(const Study& study, int run, const FieldError& error) {
  const Experiment* experiment = experiment_of(study, run);
  const Scenario* scenario = scenario_of(study, run);
  reject(experiment != nullptr
             ? field_under(experiment->conditions, experiment_field(study, run / scenario_count(study)),
                           error.field())
             : error.field(),
         "{}{}{}", experiment != nullptr ? "in experiment '" + experiment->name + "', " : "",
         scenario != nullptr ? "in scenario '" + scenario->name + "', " : "", error.what());
}

}  // namespace measopt

#include "prepare/learning.hpp"

#include <algorithm>
#include <map>

#include "fit/fit_dataset.hpp"
#include "fit/weighing.hpp"
#include "information/learned.hpp"
#include "information/variation.hpp"
#include "model/equations/conditions.hpp"
#include "numerics/graded.hpp"
#include "prepare/candidate_names.hpp"
#include "prepare/families.hpp"
#include "prepare/further_candidates.hpp"
#include "prepare/tables.hpp"
#include "study/capacity.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

Vector values_of(const std::vector<NamedValue>& parameters) {
  return Vector::NullaryExpr(count_of(parameters), [&](Index p) { return parameters[p].value; });
}

void set_values(const std::vector<double>& values, Model& model) {
  for (int p = 0; NamedValue & parameter : model.parameters) parameter.value = values[p++];
}

/// Back to the values that the study was written with, unless the caller has changed them since.
void forget_data(Study& study) {
  if (study.model && study.fitted &&
      std::ranges::equal(study.model->parameters, study.fitted->estimates, {}, &NamedValue::value))
    set_values(study.fitted->start, *study.model);
  study.fitted.reset();
  study.learned.reset();
}

/// Data with as much of their study as they need. A model gets only the candidates that were run, and only
/// outlines for tables.
class DataStudy {
 public:
  DataStudy(Study given, Data data) : study_(std::move(given)), data_(std::move(data)) {
    if (data_.readings.empty()) {
      throw InputError(fmt::format("{}: there is no reading; add a row for each, with its value",
                                   data_.file.empty() ? "data" : data_.file));
    }
    forget_data(study_);
    study_.data.reset();
    expand_families(study_);
    std::vector<Experiment> run = resolve_experiments();
    if (!study_.model) return;
    study_.scenarios.clear();
    study_.experiments = std::move(run);
  }

  /// Calls `work` with the dataset. A fault in an experiment is thrown with its place in the whole study.
  template <class Work>
  auto with_dataset(const SimulationOptions& options, const Work& work) try {
    if (study_.model) {
      adopt_parameters(*study_.model, study_);
      study_.sensitivities = Tabulator(study_).outlines(options);
      if (!study_.experiments.empty())
        study_ = with_candidates(study_, study_.experiments, study_.sensitivities);
    }
    const Catalog catalog(study_);
    return work(Dataset(catalog, data_));
  } catch (const FieldError& error) {
    for (int c = 0; study_.model && c < count_of(fields_); ++c) {
      if (const std::string own = experiment_field(study_, c); error.field().starts_with(own))
        throw FieldError(fields_[c] + error.field().substr(own.size()), error.what());
    }
    throw;
  }

 private:
  /// With the position of one that the study lists under the same entry.
  std::pair<Experiment, int> experiment_named(const std::string& name) const {
    const std::vector<Experiment>& all = study_.experiments;
    if (name.empty() && all.size() == 1 && all[0].ranges.empty()) return {all[0], 0};
    if (name.empty())
      reject("data", "the reading has no experiment; add a column 'experiment', with a name such as '{}'",
             all[0].name);
    const auto position = [&](const std::string& text, std::string Experiment::*member) {
      return static_cast<int>(std::ranges::find(all, text, member) - all.begin());
    };
    if (const int found = position(name, &Experiment::name); found < count_of(all))
      return {all[found], found};
    if (const std::optional<Experiment> candidate = candidate_from(study_, name))
      return {*candidate, position(candidate->family, &Experiment::family)};
    if (const int found = position(name, &Experiment::family); found < count_of(all))
      reject("data", "'{}' is a family of experiments; name the one that was run, as in '{}'", name,
             all[found].name);
    const int found = position_of(name, names_of(all), "data", "experiment");
    return {all[found], found};
  }

  /// Spells each reading's experiment as the study does, and returns those that were run.
  std::vector<Experiment> resolve_experiments() {
    std::map<std::string, std::string> spellings;
    std::map<std::pair<int, std::string>, Experiment> run;
    for (Observation& reading : data_.readings) {
      const auto [known, is_new] = spellings.try_emplace(reading.experiment);
      try {
        if (study_.experiments.empty() && !reading.experiment.empty()) {
          reject("data",
                 "the study has no experiment '{}'; add an [[experiment]], or head the column 'run' if "
                 "these are runs under the same conditions",
                 reading.experiment);
        }
        if (is_new && !study_.experiments.empty()) {
          auto [experiment, position] = experiment_named(reading.experiment);
          known->second = experiment.name;
          experiment.max_runs.reset();
          run.try_emplace({position, known->second}, std::move(experiment));
        }
      } catch (const FieldError& error) {
        throw InputError(place_of(data_, reading) + ": " + error.what());
      }
      reading.experiment = known->second;
    }
    std::vector<Experiment> experiments;
    for (auto& [key, experiment] : run) {
      fields_.push_back(experiment_field(study_, key.first));
      experiments.push_back(std::move(experiment));
    }
    return experiments;
  }

  Study study_;
  Data data_;
  std::vector<std::string> fields_;  ///< In the whole study, of each experiment that was run.
};

/// `units` bring the rows to the scale of the sensitivities.
DataRows rows_for_planning(const Dataset& data, const Expected& expected, const Matrix& variation,
                           const Vector& units, double factor) {
  const Matrix rows = weigh(data, expected, Vector::Zero(data.size()), variation).rows * units.asDiagonal();
  const NoisyRows noisy = noisy_rows_of(expected);
  return {whitened_compactly(rows / factor, rows.cols()), noisy.rows * units.asDiagonal(),
          noisy.noise * units.cwiseAbs().asDiagonal()};
}

Learned learned_from_tables(const Dataset& data) {
  const RunVariation variation(data.catalog);
  const Vector units = Vector::Ones(data.catalog.parameter_count);
  Learned learned;
  for (int s = 0; s < data.catalog.scenario_count; ++s) {
    const Expected expected = tabulated(data, s);
    learned.scenarios[data.catalog.table(0, s).scenario] =
        rows_for_planning(data, expected, variation.empty() ? Matrix() : variation.root(s), units, 1);
    if (s == 0) learned.readings = residuals_of(data, expected, {}, 1);
  }
  return learned;
}

/// The study's model is at the estimates.
Learned learned_from_model(const Study& study, const Dataset& data, const SimulationOptions& options) {
  const Model& model = study.model.value();
  DataPredictor predictor(data, options);
  Learned learned{std::sqrt(study.fitted ? study.fitted->variance_factor.value_or(1) : 1), {}, {}};
  for (int s = 0;
       const Scenario& scenario : study.scenarios.empty() ? std::vector<Scenario>(1) : study.scenarios) {
    std::vector<NamedValue> own = model.parameters;
    override_values(scenario.parameters, own, fmt::format("scenario[{}].parameters", s), "parameter");
    const Vector values = values_of(own);
    try {
      const Expected expected = predictor.at(values, Need::certified_rows);
      if (expected.inaccuracy > model.accuracy) reject("data", "{}", inaccuracy_in_words(data, expected));
      const Vector units = Vector::NullaryExpr(
          values.size(), [&](Index p) { return unit_of(scale_of(model, own[p].name), values(p)); });
      learned.scenarios[scenario.name] = rows_for_planning(
          data, expected, variation_root(data.catalog.study, values), units, learned.deviation_factor);
      if (s++ == 0)
        learned.readings = study.fitted ? study.fitted->residuals : residuals_of(data, expected, {}, 1);
    } catch (const FieldError& error) {
      if (study.scenarios.empty()) throw;
      reject(error.field(), "in scenario '{}', {}", scenario.name, error.what());
    }
  }
  return learned;
}

void check_for_planning(const Fit& fit, const Model& model) {
  if (fit.parameters != names_of(model.parameters) || fit.estimates.size() != fit.parameters.size() ||
      fit.start.size() != fit.parameters.size())
    reject("data", "the earlier fit has other parameters than the study; fit the data again");
  if (fit.variance_factor && !(*fit.variance_factor > 1 / capacity::magnitude)) {
    reject("fit.error_scale",
           "the model meets every reading exactly, so they say nothing of the size of the "
           "errors; state the errors, and remove error_scale");
  }
  for (int p = 0; const std::string& name : fit.parameters) {
    if (fit.estimates[p++] != 0 || scale_of(model, name) == Scale::none) continue;
    reject("model.parameters." + name,
           "{0} is estimated as 0, where it has no relative error to plan for; write {0} = {{ value = ..., "
           "scale = \"none\" }}",
           name);
  }
}

bool is_optimum(const Fit& fit) {
  return fit.status == FitStatus::converged || fit.status == FitStatus::unidentifiable;
}

Fit fit_for_planning(const Dataset& data, const SimulationOptions& options) {
  Fit fit = fit_dataset(data, {false, options});
  if (is_optimum(fit)) return fit;
  reject("data",
         "the fit of the data gives no estimates to plan at: {}. To plan at the study's own values "
         "instead, write fit = false under [data]",
         fit.message);
}

void adopt_fit(Fit fit, Study& study) {
  Model& model = study.model.value();
  check_for_planning(fit, model);
  set_values(fit.estimates, model);
  std::vector<std::string> warnings = fit.warnings;
  if (fit.status == FitStatus::unidentifiable) {
    warnings.push_back(
        fmt::format("the readings so far don't determine {}, so the plan rests on a guess there",
                    listed(fit.undetermined, 5)));
  }
  if (!is_optimum(fit)) warnings.push_back("the fit has not converged: " + fit.message);
  if (!fit.other_optima.empty()) {
    warnings.emplace_back(
        "other values of the parameters fit the readings about as well, and may call for another plan; "
        "measopt fit lists them, and bounds under [fit] can rule them out");
  }
  std::ranges::move(warnings, std::back_inserter(study.origin.warnings));
  study.fitted = std::move(fit);
}

void require_model(const Study& study, const char* field, const char* cure) {
  if (!study.model)
    reject(field, "a table of sensitivities can't be fitted; give the study a [model]{}", cure);
}

}  // namespace

Fit fit_study(const Study& study, const Data& data, const FitOptions& options) {
  require_model(study, "sensitivities", "");
  return DataStudy(study, data).with_dataset(options.simulation, [&](const Dataset& dataset) {
    return fit_dataset(dataset, options);
  });
}

void learn_from_data(Study& study, const SimulationOptions& options) {
  forget_data(study);
  if (!study.data) return;
  const bool fits = study.data->fit;
  if (fits) require_model(study, "data", ", or count the readings with fit = false under [data]");
  if (!fits && study.fit.error_scale == ErrorScale::estimated)
    study.origin.warnings.emplace_back(
        "with fit = false nothing is estimated, so the errors count as stated");
  DataStudy(study, *study.data).with_dataset(options, [&](const Dataset& dataset) {
    if (fits) {
      adopt_fit(options.earlier_fit != nullptr ? *options.earlier_fit : fit_for_planning(dataset, options),
                study);
    } else {
      std::ranges::copy(dataset.warnings, std::back_inserter(study.origin.warnings));
    }
    study.learned = std::make_shared<const Learned>(study.model ? learned_from_model(study, dataset, options)
                                                                : learned_from_tables(dataset));
  });
}

std::vector<double> estimates_of(const Study& study) {
  if (!study.data || !study.model) return {};
  const Vector values = values_of(study.model->parameters);
  return {values.begin(), values.end()};
}

}  // namespace measopt

#include "prepare/prepare.hpp"

#include <algorithm>
#include <set>

#include "determination/digits.hpp"
#include "determination/noisy_rows.hpp"
#include "prepare/families.hpp"
#include "prepare/learning.hpp"
#include "prepare/missing_readings.hpp"
#include "prepare/row_accuracy.hpp"
#include "prepare/tables.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

std::string inaccuracy(const RowAccuracy& worst, double accuracy) {
  return fmt::format(
      "the sensitivities of {} at time {:.6g} can't be computed to the accuracy {:g}: their error is about "
      "{:.1g} of their size",
      worst.output, worst.time, accuracy, worst.relative);
}

/// An error above this isn't worth accepting.
constexpr double useless_error = 0.03;

std::string general_cure(const RowAccuracy& worst) {
  std::string cure =
      "leave out that time, rewrite a formula that subtracts nearly equal numbers, or write a sudden change "
      "as if(condition, a, b)";
  if (worst.relative > useless_error) return cure;
  return fmt::format("{}; or accept the error with accuracy = {:.0e} under [model]", cure,
                     3 * worst.relative);
}

/// The tables with a reading that isn't accurate enough, each with the refusal for one such reading.
std::map<int, FieldError> inaccurate_tables(const Study& study, double accuracy) {
  const Catalog catalog(study);
  std::map<int, FieldError> faults;
  for (const auto& [index, scenario, worst, cause] : accuracy_by_series(catalog, ReadingErrors(catalog))) {
    if (worst.relative <= accuracy) continue;
    const Series& series = catalog.series[index];
    std::string field = "model.outputs." + worst.output;
    std::string cure = general_cure(worst);
    if (cause == SeriesAccuracy::Cause::shrinking_error) {
      field = measurement_field(series.measurement, "relative_std");
      cure = fmt::format(
          "the prediction there is too small for a relative error alone, so add std or min_std to '{}'",
          catalog.measurement(series).name);
    } else if (cause == SeriesAccuracy::Cause::faint_rows) {
      cure =
          "no reading depends noticeably on any parameter, so add times at which the outputs still respond";
    }
    faults.try_emplace(series.candidate * catalog.scenario_count + scenario, field,
                       inaccuracy(worst, accuracy) + "; " + cure);
  }
  return faults;
}

/// An output that nothing measures can't spoil a plan's M, but it may be printed, or be what V and G predict.
void warn_of_unmeasured(const Model& model, Study& study) {
  const double accuracy = model.accuracy;
  std::set<std::string> passed_over;
  for (const Measurement& given : study.measurements)
    passed_over.insert(given.outputs.begin(), given.outputs.end());
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) {
      if (passed_over.contains(output.name)) continue;
      const RowAccuracy worst = own_accuracy(output, parameters_at(model, table), model);
      if (worst.relative <= accuracy) continue;
      passed_over.insert(output.name);
      study.origin.warnings.push_back(inaccuracy(worst, accuracy) + "; " + general_cure(worst));
    }
  }
}

/// Returns those of the tables that more effort may improve.
std::set<int> compute_tables(Tabulator& tabulator, const Indices& tables, Effort effort,
                             const SimulationOptions& options, Study& study) {
  std::set<int> improvable;
  bool has_warned = false;
  for (int k = 0;
       Forecast & forecast : tabulator.forecasts(tables, {Need::certified_rows, effort}, options)) {
    study.sensitivities[tables[k]].outputs = std::move(forecast.outputs);
    if (forecast.improvable) improvable.insert(tables[k]);
    if (!forecast.warning.empty() && !std::exchange(has_warned, true))
      study.origin.warnings.push_back(forecast.warning);
    ++k;
  }
  return improvable;
}

/// Equations are integrated again, with more effort, wherever a reading's error asks for it.
void certify_tables(Tabulator& tabulator, const Model& model, const SimulationOptions& options,
                    Study& study) {
  Indices tables = first_indices(tabulator.table_count());
  std::set<int> improvable;
  for (const Effort effort : rising_efforts) {
    for (const int table : tables) improvable.erase(table);
    improvable.merge(compute_tables(tabulator, tables, effort, options, study));
    tables.clear();
    for (const auto& [table, fault] : inaccurate_tables(study, model.accuracy)) {
      if (!improvable.contains(table) || effort == Effort::utmost) tabulator.reject_in(table, fault);
      tables.push_back(table);
    }
    if (tables.empty()) break;
  }
  warn_of_unmeasured(model, study);
}

void drop_missing_readings(Study& study) {
  std::set<std::string> lost;
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) {
      if (std::ranges::any_of(output.values, [](double value) { return std::isnan(value); }))
        lost.insert(output.name);
    }
  }
  if (lost.empty()) return;
  const std::size_t scenarios = std::max<std::size_t>(1, study.scenarios.size());
  for (std::size_t first = 0; first < study.sensitivities.size(); first += scenarios)
    drop_missing_readings(std::span(study.sensitivities).subspan(first, scenarios), study.measurements);
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) lost.erase(output.name);
  }
  for (int m = 0; const Measurement& given : study.measurements) {
    const auto found = std::ranges::find_first_of(given.outputs, lost);
    if (found != given.outputs.end() && !given.forbidden) {
      reject(measurement_field(m, "output"),
             "'{}' has no value at any time{}, but only NaN; check the simulator, or remove '{}'", *found,
             study.scenarios.size() > 1 ? " in all scenarios alike" : "", given.name);
    }
    ++m;
  }
}

}  // namespace

std::vector<Output> simulate(const Model& model, const SimulationOptions& options) {
  check_threads(options.threads);
  const std::unique_ptr<Predictor> predictor = Predictor::of(model);
  if (model.simulator) {
    Sensitivities table{predictor->predict_one({}, {}, options).outputs};
    drop_missing_readings({&table, 1}, {});
    return std::move(table.outputs);
  }
  RowAccuracy worst;
  for (const Effort effort : rising_efforts) {
    Forecast forecast = predictor->predict_one({}, {Need::certified_rows, effort}, options);
    worst.relative = 0;
    for (const Output& output : forecast.outputs)
      worst =
          std::ranges::max(worst, own_accuracy(output, model.parameters, model), {}, &RowAccuracy::relative);
    if (worst.relative <= model.accuracy) return std::move(forecast.outputs);
    if (!forecast.improvable) break;
  }
  reject("model.outputs." + worst.output, "{}; {}", inaccuracy(worst, model.accuracy), general_cure(worst));
}

Study simulate(Study study, const SimulationOptions& options) {
  check_threads(options.threads);
  expand_families(study);
  const bool had_data = study.data || study.learned;
  learn_from_data(study, options);
  if (study.model || !had_data) tabulate(study, options);
  return study;
}

void tabulate(Study& study, const SimulationOptions& options) {
  Tabulator tabulator(study);
  const Model& model = study.model.value();
  adopt_parameters(model, study);
  study.sensitivities = tabulator.outlines(options);
  static_cast<void>(ReadingErrors(Catalog(study)));
  if (model.simulator) {
    compute_tables(tabulator, first_indices(tabulator.table_count()), Effort::usual, options, study);
    drop_missing_readings(study);
    warn_of_noise(study);
  } else {
    certify_tables(tabulator, model, options, study);
  }
}

Study prepare(Study written, const SimulationOptions& options) {
  const bool has_model = written.model.has_value();
  Study study = has_model ? simulate(std::move(written), options) : std::move(written);
  if (!has_model) {
    drop_missing_readings(study);
    learn_from_data(study, options);
  }
  validate(study);
  if (!has_model) {
    warn_of_noise(study);
    warn_of_rounding(study);
  }
  return study;
}

std::vector<Sensitivities> outlines_of(Study written, const SimulationOptions& options) {
  expand_families(written);
  return Tabulator(written).outlines(options);
}

}  // namespace measopt

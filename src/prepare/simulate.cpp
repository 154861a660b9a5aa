#include "measopt/simulate.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "model/accuracy/refinement.hpp"
#include "numerics/parallel.hpp"
#include "prepare/monitor.hpp"
#include "prepare/row_accuracy.hpp"
#include "prepare/runs.hpp"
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

/// Returns the runs that can't be improved. Of several faults, that of the first run is thrown, whichever
/// thread meets it.
std::set<int> compute_runs(Study& study, const std::vector<int>& runs, Effort effort,
                           const SimulationOptions& options) {
  SimulationMonitor monitor(options, count_of(runs));
  std::atomic<int> next = 0;
  std::atomic<bool> failed = false;
  std::vector<std::optional<FieldError>> faults(runs.size());
  std::vector<Computed> results(runs.size());
  run_workers(std::min(options.threads, count_of(runs)), [&](int /*worker*/) {
    for (int k = 0; !failed && (k = next++) < count_of(runs);) {
      try {
        results[k] = compute_outputs(model_of_run(study, runs[k]), effort,
                                     [&](int pass, double time) { monitor.note_step(pass, time); });
      } catch (const FieldError& error) {
        faults[k] = error;
        failed = true;
      }
      monitor.note_run();
    }
  });
  std::set<int> exhausted;
  for (int k = 0; k < count_of(runs); ++k) {
    if (const std::optional<FieldError>& fault = faults[k]) reject_in_run(study, runs[k], *fault);
    study.sensitivities[runs[k]].outputs = std::move(results[k].outputs);
    if (!results[k].improvable) exhausted.insert(runs[k]);
  }
  return exhausted;
}

/// The runs with a reading that isn't accurate enough, each with the refusal for one such reading.
std::map<int, FieldError> inaccurate_runs(const Study& study, double accuracy) {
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
void warn_of_unmeasured(Study& study, double accuracy) {
  std::set<std::string> passed_over;
  for (const Measurement& given : study.measurements)
    passed_over.insert(given.outputs.begin(), given.outputs.end());
  for (int run = 0; run < count_of(study.sensitivities); ++run) {
    std::optional<Model> model;
    for (const Output& output : study.sensitivities[run].outputs) {
      if (passed_over.contains(output.name)) continue;
      if (!model) model = model_of_run(study, run);
      const RowAccuracy worst = own_accuracy(output, *model);
      if (worst.relative <= accuracy) continue;
      passed_over.insert(output.name);
      study.origin.warnings.push_back(inaccuracy(worst, accuracy) + "; " + general_cure(worst));
    }
  }
}

}  // namespace

std::vector<Output> simulate(const Model& model, const SimulationOptions& options) {
  SimulationMonitor monitor(options, 1);
  RowAccuracy worst;
  for (const Effort effort : rising_efforts) {
    Computed computed =
        compute_outputs(model, effort, [&](int pass, double time) { monitor.note_step(pass, time); });
    worst.relative = 0;
    for (const Output& output : computed.outputs)
      worst = std::ranges::max(worst, own_accuracy(output, model), {}, &RowAccuracy::relative);
    if (worst.relative <= model.accuracy) return std::move(computed.outputs);
    if (!computed.improvable) break;
  }
  reject("model.outputs." + worst.output, "{}; {}", inaccuracy(worst, model.accuracy), general_cure(worst));
}

Study simulate(Study study, const SimulationOptions& options) {
  check_threads(options.threads);
  lay_out_tables(study);
  static_cast<void>(ReadingErrors(Catalog(study)));
  const double accuracy = model_of_run(study, 0).accuracy;
  std::vector<int> runs(study.sensitivities.size());
  std::iota(runs.begin(), runs.end(), 0);
  std::set<int> exhausted;
  for (const Effort effort : rising_efforts) {
    exhausted.merge(compute_runs(study, runs, effort, options));
    runs.clear();
    for (const auto& [run, fault] : inaccurate_runs(study, accuracy)) {
      if (exhausted.contains(run) || effort == Effort::utmost) reject_in_run(study, run, fault);
      runs.push_back(run);
    }
    if (runs.empty()) break;
  }
  warn_of_unmeasured(study, accuracy);
  return study;
}

}  // namespace measopt

#include "solve/session.hpp"

#include "prepare/learning.hpp"
#include "study/field_error.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

Options completed(Options options, const Defaults& defaults) {
  if (options.budgets.empty()) options.budgets = defaults.budgets;
  if (options.criterion.empty()) options.criterion = defaults.criterion;
  if (options.custom_criterion) options.criterion = options.custom_criterion->name;
  if (!options.information) options.information = defaults.information;
  if (!options.robustness) options.robustness = defaults.robustness;
  check_budgets(options.budgets, "budgets");
  if (!(options.gap >= 0 && options.gap < infinity))
    reject("gap", "the gap is {}; give a share such as 0.01, or 0", options.gap);
  if (!(options.time_limit >= 0))
    reject("time_limit", "the time limit is {}; give a number of seconds", options.time_limit);
  check_threads(options.threads);
  return options;
}

CriterionFactory chosen_criterion(const Options& options) {
  return options.custom_criterion ? custom_factory(*options.custom_criterion)
                                  : criterion_named(options.criterion).make;
}

SearchParts guided_parts(const Catalog& catalog, const Guidance& guidance) {
  SearchParts parts{.work_limit = guidance.work_limit};
  for (const Plan& plan : guidance.starts) parts.starts.push_back(to_selection(catalog, plan));
  return parts;
}

}  // namespace

Session::Session(const Study& study, const Options& given, const CriterionFactory& criterion,
                 const Guidance& guidance) try
    : options(completed(given, study.defaults)),
      problem(study, criterion ? criterion : chosen_criterion(options), *options.information,
              *options.robustness),
      space(problem, guided_parts(problem.catalog, guidance)) {
} catch (const FieldError& error) {
  const bool in_study = error.field().starts_with("criteria") || error.field().starts_with("measurement");
  if (!in_study || study.origin.path.empty()) throw;
  throw InputError(study.origin.path + ": " + error.what());
}

Deadline Session::deadline() const {
  Deadline result{options.time_limit, options.interrupt};
  if (!options.on_progress) return result;
  result.report = [this](double budget, long nodes, double score, double bound) {
    constexpr double interval = 0.1;
    const std::scoped_lock lock(mutex_);
    const double now = clock_.seconds();
    if (now < last_progress_ + interval) return;
    last_progress_ = now;
    Progress progress{budget, now, nodes};
    if (std::isfinite(score)) {
      progress.objective = problem.objective.reported(score);
      progress.gap = problem.objective.gap(score, bound);
    }
    options.on_progress(progress);
  };
  return result;
}

bool Session::is_abandoned() const {
  constexpr double grace_seconds = 0.3;
  if (!Deadline{.interrupt = options.interrupt}.stop()) return false;
  const std::scoped_lock lock(mutex_);
  if (!interrupt_seen_) interrupt_seen_ = clock_.seconds();
  return clock_.seconds() > *interrupt_seen_ + grace_seconds;
}

Sweep Session::empty_sweep() const {
  return {options.criterion,
          problem.objective.minimised(),
          problem.information,
          options.relax,
          problem.catalog.study.parameters,
          {},
          {},
          estimates_of(problem.catalog.study)};
}

}  // namespace measopt

// Computes what a report shows beside the results that it is given. The rest of this directory only draws.

#include <algorithm>
#include <cmath>

#include "analysis/predict.hpp"
#include "prepare/further_candidates.hpp"
#include "report/html.hpp"
#include "solve/session.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

Options options_for(const Sweep& sweep, Options options) {
  if (options.custom_criterion && options.custom_criterion->name != sweep.criterion)
    options.custom_criterion.reset();
  options.criterion = sweep.criterion;
  options.information = sweep.information;
  return options;
}

/// On an even grid over the sweep's costs and budgets. A chart needs no more than a coarse gap, and one time
/// limit for all its points. Empty where there is no relaxation, or it would take far longer than the plans.
Sweep relaxation_of(const Problem& problem, const Sweep& sweep, const Options& given) {
  constexpr int steps = 40;
  constexpr int most_campaigns = 1000;
  const Study& study = problem.catalog.study;
  if (has_ranges(study) || problem.fisher.dilutes() || problem.catalog.campaign_count > most_campaigns)
    return {};
  double low = infinity;
  double high = 0;
  for (const Result& result : sweep.results) {
    if (!result.has_plan()) continue;
    low = std::min(low, result.cost);
    high = std::max(high, result.budget);
  }
  if (low > high) return {};
  Options options = options_for(sweep, given);
  options.relax = true;
  options.gap = 1e-4;
  options.time_limit /= low < high ? steps + 1 : 1;
  options.budgets.clear();
  for (int k = 0; k <= (low < high ? steps : 0); ++k)
    options.budgets.push_back(low + (high - low) * std::pow(1.0 * k / steps, 2));
  return solve(study, options);
}

}  // namespace

Report make_report(const Study& study, const std::vector<Sweep>& sweeps, const Options& options) {
  const auto fits = [&](const Sweep& sweep) {
    return !sweep.relaxed && !sweep.results.empty() && sweep.parameters == study.parameters;
  };
  if (sweeps.empty() || !std::ranges::all_of(sweeps, fits))
    reject("report", "a report needs whole plans of this study; solve it without relaxing");
  StudyForPlans widened(study);
  std::set<std::string> names;
  Plan entries;
  for (const Result& result : sweeps[0].results) {
    std::ranges::copy_if(result.plan, std::back_inserter(entries),
                         [&](const PlanEntry& entry) { return names.insert(entry.experiment).second; });
  }
  widened.admit(with_experiments_of_data(study, entries));
  const Session session(widened.study(), options_for(sweeps[0], options));
  std::vector<Sweep> relaxations;
  relaxations.reserve(sweeps.size());
  for (const Sweep& sweep : sweeps) relaxations.push_back(relaxation_of(session.problem, sweep, options));
  return render_report(session.problem, sweeps, relaxations);
}

Report make_report(const Study& study) {
  if (!study.data)
    reject("data", "the study has no data to report on; add [data], or give the report a sweep");
  StudyForPlans widened(study);
  widened.admit(with_experiments_of_data(study, {}));
  return render_data_report(
      Session(widened.study(), {.criterion = "D", .information = Information::exact}).problem);
}

}  // namespace measopt

#include <algorithm>

#include "analysis/knee.hpp"
#include "measopt/analysis.hpp"
#include "numerics/parallel.hpp"
#include "solve/describe.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

struct Step {
  double budget;
  Outcome outcome;
  double seconds;
};

/// Good starts for a smaller budget: the plan less one pick.
std::vector<Selection> reductions(const Selection& plan) {
  std::vector<Selection> result{{}};
  for (int k = 0; k < count_of(plan); ++k) result.push_back(with_one_fewer(plan, k));
  return result;
}

/// Solves at `high`, then just under that plan's cost, and so on while the budget is above `low`.
void walk_down(const Session& session, Searcher& searcher, double high, double low,
               std::vector<Step>& steps) {
  // Plans of a frontier can lie closer together than the default gap.
  const double gap = session.options.gap > 1e-7 ? session.options.gap : session.options.gap / 100;
  std::vector<Selection> known{{}};
  for (double budget = high; budget > low && budget >= 0;) {
    const Watch watch = session.watch();
    Outcome outcome = searcher.search({budget, gap}, known, watch);
    if (outcome.stopped == Status::interrupted)
      outcome.best.reset();  // This result marks where the walk ended.
    const auto& best =
        steps.emplace_back(Step{budget, std::move(outcome), watch.clock.seconds()}).outcome.best;
    if (!best) return;
    budget = session.problem.costs.below(best->cost);
    known = reductions(best->selection);
  }
}

std::vector<Step> walk(const Session& session, double ceiling) {
  const int threads = session.options.method == Method::branch_and_bound ? session.options.threads : 1;
  std::vector<std::vector<Step>> stretches(threads == 1 ? 2 : 1 + 8 * threads);
  // The best plan of all shows how far the costs reach; the rest is cut into stretches for the threads.
  Searcher first(session.space, session.options.method, threads);
  walk_down(session, first, ceiling, std::nextafter(ceiling, -infinity), stretches[0]);
  if (const auto& best = stretches[0][0].outcome.best) {
    const double top = session.problem.costs.below(best->cost);
    const int count = count_of(stretches) - 1;
    std::atomic<int> next = 0;
    run_workers(threads, [&](int /*worker*/) {
      Searcher searcher(session.space, session.options.method, 1);
      for (int k = next++; k < count; k = next++) {
        walk_down(session, searcher, top * (count - k) / count,
                  k + 1 == count ? -1 : top * (count - k - 1) / count, stretches[k + 1]);
      }
    });
  }
  std::vector<Step> steps;
  for (std::vector<Step>& stretch : stretches) std::ranges::move(stretch, std::back_inserter(steps));
  std::ranges::stable_sort(
      steps, {}, [](const Step& step) { return step.outcome.best ? step.outcome.best->cost : step.budget; });
  return steps;
}

}  // namespace

Sweep frontier(const Study& study, const Options& options) {
  if (options.relax)
    reject("relax", "a relaxation has no separate plans to list; use solve with a range of budgets");
  const Session session(study, options);
  const Problem& problem = session.problem;
  const double ceiling = options.budgets.empty() ? cost_of(problem.catalog, everything(problem.catalog))
                                                 : std::ranges::max(options.budgets);
  const std::vector<Step> steps = walk(session, ceiling);
  std::vector<const Step*> kept;
  const ValuedPlan* last = nullptr;
  for (const Step& step : steps) {
    const auto& best = step.outcome.best;
    if (best && last != nullptr && !best->beats(*last, problem)) continue;
    if (best && last != nullptr && affordable(best->cost, last->cost))
      std::erase_if(kept,
                    [&](const Step* other) { return other->outcome.best && &*other->outcome.best == last; });
    if (best || step.outcome.stopped) kept.push_back(&step);
    if (best) last = &*best;
  }
  Sweep sweep = session.empty_sweep();
  // Below the cheapest plan with any worth, only a trace of 0 is left; or else the reason why there is no
  // plan.
  const auto is_worthless = [](const Step& step) { return !step.outcome.best && !step.outcome.stopped; };
  const auto worthless = std::find_if(steps.rbegin(), steps.rend(), is_worthless);
  if (worthless != steps.rend() && (kept.empty() || problem.needed_rank() == 0)) {
    const Result result = describe_outcome(session, worthless->budget, worthless->outcome);
    if (kept.empty() || result.has_plan()) sweep.results.push_back(result);
    if (result.has_plan()) sweep.results.back().budget = result.cost;
  }
  for (const Step* step : kept) {
    Result& result = sweep.results.emplace_back(describe_outcome(
        session, step->outcome.best ? step->outcome.best->cost : step->budget, step->outcome));
    result.seconds = step->seconds;
    if (!result.has_plan())
      result.message = "the search stopped here, so plans up to this cost may be missing";
  }
  sweep.knee = find_knee(sweep.results, problem.objective);
  return sweep;
}

}  // namespace measopt

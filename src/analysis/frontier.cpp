#include <algorithm>
#include <map>

#include "analysis/knee.hpp"
#include "measopt/analysis.hpp"
#include "numerics/parallel.hpp"
#include "solve/candidate_set.hpp"
#include "solve/describe.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

struct Step {
  double budget;
  Outcome outcome;
  double seconds;
  bool interrupted;  ///< The walk ended here, before it reached the cheaper plans.
};

/// Good starts for a smaller budget: the plan less one pick. Each takes as long to value as the plan is
/// large.
std::vector<Selection> reductions(const Selection& plan) {
  constexpr int most_tried = 50;
  std::vector<Selection> result{{}};
  for (int k = 0; k < count_of(plan); k += 1 + count_of(plan) / most_tried)
    result.push_back(with_one_fewer(plan, k));
  return result;
}

/// The budget to solve at after a plan of this cost.
using NextBudget = std::function<double(double cost)>;

/// Solves at `high`, then at the next budget, and so on while the budget is above `low`.
/// `listed` counts the samples of all plans so far.
void walk_down(const Session& session, Searcher& searcher, const NextBudget& next_budget, double high,
               double low, std::atomic<long>& listed, std::vector<Step>& steps) {
  // Plans of a frontier can lie closer together than the default gap.
  const double gap = session.options.gap > 1e-7 ? session.options.gap : session.options.gap / 100;
  std::vector<Selection> known{{}};
  for (double budget = high; budget > low && budget >= 0;) {
    const Deadline deadline = session.deadline();
    Step& step = steps.emplace_back(
        Step{budget, searcher.search({budget, gap}, known, deadline), deadline.clock.seconds(), false});
    const auto& best = step.outcome.best;
    step.interrupted = (best || step.outcome.stopped) && deadline.stop() == Status::interrupted;
    if (!best || step.interrupted) return;
    for (const Pick& pick : best->selection) listed += pick.count;
    if (listed > capacity::frontier_samples) {
      reject("max_cost",
             "the frontier's plans would list more than {} samples in all; leave out the dearer ones with "
             "--max-cost (max_cost in Python), or solve at a range of budgets",
             capacity::frontier_samples);
    }
    budget = next_budget(best->cost);
    known = reductions(best->selection);
  }
}

std::vector<Step> walk(const Session& session, double ceiling, const NextBudget& next_budget) {
  const int threads = session.options.method == Method::branch_and_bound ? session.options.threads : 1;
  std::vector<std::vector<Step>> stretches(threads == 1 ? 2 : 1 + 8 * threads);
  // The best plan of all shows how far the costs reach; the rest is cut into stretches for the threads.
  Searcher first(session.space, session.options.method, threads);
  std::atomic<long> listed = 0;
  walk_down(session, first, next_budget, ceiling, std::nextafter(ceiling, -infinity), listed, stretches[0]);
  if (const auto& best = stretches[0][0].outcome.best; best && !stretches[0][0].interrupted) {
    const double top = next_budget(best->cost);
    const int count = count_of(stretches) - 1;
    std::vector<std::optional<Searcher>> searchers(threads);
    parallel_for(count, threads, [&](int k, int worker) {
      std::optional<Searcher>& searcher = searchers[worker];
      if (!searcher) searcher.emplace(session.space, session.options.method, 1);
      walk_down(session, *searcher, next_budget, top * (count - k) / count,
                k + 1 == count ? -1 : top * (count - k - 1) / count, listed, stretches[k + 1]);
    });
  }
  std::vector<Step> steps;
  for (std::vector<Step>& stretch : stretches) std::ranges::move(stretch, std::back_inserter(steps));
  return steps;
}

Sweep frontier_up_to(const Session& session, double ceiling, const NextBudget& next_budget) {
  const Problem& problem = session.problem;
  std::vector<Step> steps = walk(session, ceiling, next_budget);
  std::multimap<double, Step*> by_cost;
  for (Step& step : steps) by_cost.emplace(step.outcome.best ? step.outcome.best->cost : step.budget, &step);
  const Step* worthless = nullptr;
  std::vector<const Step*> kept;
  const ValuedPlan* last = nullptr;
  for (const auto& [cost, found] : by_cost) {
    Step& step = *found;
    auto& best = step.outcome.best;
    if (!best && !step.outcome.stopped) worthless = &step;
    if (best && last != nullptr && !best->beats(*last, problem)) {
      if (!step.interrupted) continue;
      best.reset();
      step.outcome.stopped = Status::interrupted;
    }
    if (best && last != nullptr && affordable(best->cost, last->cost)) {
      std::erase_if(kept, [&](const Step* other) {
        return other->outcome.best && &*other->outcome.best == last && !other->interrupted;
      });
    }
    if (best || step.outcome.stopped) kept.push_back(&step);
    if (best) last = &*best;
  }
  Sweep sweep = session.empty_sweep();
  // Below the cheapest plan with any worth, only a trace of 0 is left; or else the reason why there is no
  // plan.
  if (worthless != nullptr && (kept.empty() || problem.objective.values_nothing())) {
    const Result result = describe_outcome(session, worthless->budget, worthless->outcome);
    if (kept.empty() || result.has_plan()) sweep.results.push_back(result);
    if (result.has_plan()) sweep.results.back().budget = result.cost;
  }
  for (const Step* step : kept) {
    Result& result = sweep.results.emplace_back(describe_outcome(
        session, step->outcome.best ? step->outcome.best->cost : step->budget, step->outcome));
    result.seconds = step->seconds;
    if (step->interrupted) result.status = Status::interrupted;
    if (step->interrupted || !result.has_plan())
      result.message = "the search stopped here, so plans up to this cost may be missing";
  }
  sweep.knee = find_knee(sweep.results, problem.objective);
  return sweep;
}

}  // namespace

Sweep frontier(const Study& study, const Options& options) {
  if (options.relax)
    reject("relax", "a relaxation has no separate plans to list; use solve with a range of budgets");
  const std::unique_ptr<CandidateSet> candidates = CandidateSet::of(study, options);
  if (options.budgets.empty() && !candidates->are_all_listed())
    reject("max_cost",
           "with ranges there is always one more run to add; end the frontier with --max-cost (max_cost in "
           "Python)");
  const Catalog& catalog = candidates->given().problem.catalog;
  const double ceiling =
      options.budgets.empty() ? cost_of(catalog, everything(catalog)) : std::ranges::max(options.budgets);
  candidates->explore_up_to(ceiling);
  const Session& session = candidates->session();
  Sweep sweep =
      frontier_up_to(session, ceiling, [&](double cost) { return candidates->budget_after(session, cost); });
  for (Result& result : sweep.results) candidates->qualify(result);
  return sweep;
}

}  // namespace measopt

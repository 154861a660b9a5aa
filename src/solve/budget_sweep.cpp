#include "solve/budget_sweep.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/parallel.hpp"
#include "solve/describe.hpp"

namespace measopt {
namespace {

/// A plan serves every larger budget, and a bound every smaller one. That only matters after a time limit or
/// within the gap, where it keeps more money from ever looking worse.
void share(const Problem& problem, const std::vector<int>& rising, std::vector<TimedOutcome>& outcomes) {
  for (std::size_t k = 1; k < rising.size(); ++k) {
    const auto& cheaper = outcomes[rising[k - 1]].outcome.best;
    auto& own = outcomes[rising[k]].outcome.best;
    if (cheaper && (!own || cheaper->beats(*own, problem))) own = cheaper;
  }
  for (std::size_t k = rising.size() - 1; k > 0; --k) {
    double& bound = outcomes[rising[k - 1]].outcome.bound;
    bound = std::min(bound, outcomes[rising[k]].outcome.bound);
  }
}

}  // namespace

std::vector<TimedOutcome> sweep_budgets(const Session& session, const std::vector<double>& budgets) {
  const Options& options = session.options;
  std::vector<int> rising(budgets.size());
  std::iota(rising.begin(), rising.end(), 0);
  std::ranges::stable_sort(rising, {}, [&](int index) { return budgets[index]; });
  // Whole budgets share out with less waiting than the nodes of small trees, if there are enough of them.
  const bool by_budget =
      count_of(budgets) >= 3 * options.threads && options.method == Method::branch_and_bound;
  std::vector<TimedOutcome> outcomes(budgets.size());
  const int workers = by_budget ? options.threads : 1;
  std::vector<std::optional<Searcher>> searchers(workers);
  std::vector<Selection> latest(workers);
  parallel_for(count_of(rising), workers, [&](int k, int worker) {
    std::optional<Searcher>& searcher = searchers[worker];
    if (!searcher) searcher.emplace(session.space, options.method, by_budget ? 1 : options.threads);
    const Deadline deadline = session.deadline();
    TimedOutcome& timed = outcomes[rising[k]];
    timed.outcome = session.is_abandoned()
                        ? Outcome{.stopped = Status::interrupted}
                        : searcher->search_preferring_cheaper({budgets[rising[k]], options.gap},
                                                              {latest[worker]}, deadline);
    timed.seconds = deadline.clock.seconds();
    if (timed.outcome.best) latest[worker] = timed.outcome.best->selection;
  });
  if (!rising.empty()) share(session.problem, rising, outcomes);
  return outcomes;
}

void compare_with_scenario_optima(const Session& session, std::vector<Result>& results) {
  const Catalog& catalog = session.problem.catalog;
  if (catalog.study.scenarios.empty()) return;
  std::vector<Result*> planned;
  std::vector<double> budgets;
  for (Result& result : results) {
    if (result.scenarios.empty()) continue;
    planned.push_back(&result);
    budgets.push_back(result.budget);
  }
  if (planned.empty()) return;
  for (Result* result : planned) {
    for (ScenarioOutcome& scenario : result->scenarios) scenario.proved = false;
  }
  const Deadline shared{session.options.time_limit * count_of(budgets), session.options.interrupt};
  Study study = catalog.study;
  Options options = session.options;
  for (int s = 0; s < catalog.scenario_count && !shared.stop(); ++s) {
    const double left = std::max(0.0, shared.time_limit - shared.clock.seconds());
    options.time_limit = left / (catalog.scenario_count - s) / count_of(budgets);
    study.scenarios = {catalog.study.scenarios[s]};
    study.sensitivities.clear();
    for (int c = 0; c < catalog.candidate_count; ++c) study.sensitivities.push_back(catalog.table(c, s));
    const Session alone(study, options);
    const Objective& objective = alone.problem.objective;
    for (int k = 0; const auto& [outcome, seconds] : sweep_budgets(alone, budgets)) {
      ScenarioOutcome& scenario = planned[k++]->scenarios[s];
      const double own = objective.score_of(scenario.objective);
      const double best = std::max(own, outcome.best ? outcome.best->score : -infinity);
      scenario.optimum = objective.reported(best);
      scenario.proved = is_proved(alone, best, outcome.bound);
      scenario.efficiency = objective.efficiency(own, scenario.proved ? best : outcome.bound);
    }
  }
}

}  // namespace measopt

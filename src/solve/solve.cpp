#include "measopt/solve.hpp"

#include "numerics/parallel.hpp"
#include "solve/budget_sweep.hpp"
#include "solve/describe.hpp"
#include "solve/ranges/condition_search.hpp"
#include "solve/relaxed_result.hpp"
#include "study/field_error.hpp"

namespace measopt {

namespace {

Sweep solve_listed(const Session& session) {
  const Options& options = session.options;
  const std::vector<double>& budgets = options.budgets;
  if (budgets.empty())
    reject("solve.budgets", "no budget is given; ask for one, or add budgets = [...] under [solve]");
  Sweep sweep = session.empty_sweep();
  sweep.results.resize(budgets.size());
  const auto for_each_budget = [&](const std::function<Result(int)>& result) {
    std::atomic<int> next = 0;
    run_workers(std::min(options.threads, count_of(budgets)), [&](int /*worker*/) {
      for (int k = next++; k < count_of(budgets); k = next++) sweep.results[k] = result(k);
    });
  };
  if (options.relax) {
    const Formulation formulation(session.problem, Mode::relaxed);
    for_each_budget([&](int k) { return relaxed_result(session, formulation, budgets[k]); });
    return sweep;
  }
  const std::vector<TimedOutcome> outcomes = sweep_budgets(session, budgets);
  for_each_budget([&](int k) {
    Result result = describe_outcome(session, budgets[k], outcomes[k].outcome);
    result.seconds = outcomes[k].seconds;
    return result;
  });
  if (!has_ranges(session.problem.catalog.study)) compare_with_scenario_optima(session, sweep.results);
  return sweep;
}

}  // namespace

Sweep solve(const Study& study, const Options& options) {
  if (!has_ranges(study)) return solve_listed(Session(study, options));
  ConditionSearch search(study, options);
  std::vector<double> seconds;
  for (const double budget : search.given().options.budgets) {
    const Stopwatch clock;
    search.explore(budget);
    seconds.push_back(clock.seconds());
  }
  Sweep sweep = solve_listed(search.session());
  for (int k = 0; Result & result : sweep.results) {
    search.qualify(result);
    result.seconds += seconds[k++];
  }
  return sweep;
}

}  // namespace measopt

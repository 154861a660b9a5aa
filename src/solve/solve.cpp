#include "measopt/solve.hpp"

#include "numerics/parallel.hpp"
#include "solve/budget_sweep.hpp"
#include "solve/candidate_set.hpp"
#include "solve/describe.hpp"
#include "solve/relaxed_result.hpp"
#include "study/field_error.hpp"

namespace measopt {

namespace {

Sweep sweep_of(const Session& session) {
  const Options& options = session.options;
  const std::vector<double>& budgets = options.budgets;
  if (budgets.empty())
    reject("solve.budgets", "no budget is given; ask for one, or add budgets = [...] under [solve]");
  Sweep sweep = session.empty_sweep();
  sweep.results.resize(budgets.size());
  const auto for_each_budget = [&](const std::function<Result(int)>& result) {
    parallel_for(count_of(budgets), options.threads,
                 [&](int k, int /*worker*/) { sweep.results[k] = result(k); });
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
  return sweep;
}

}  // namespace

Sweep solve(const Study& study, const Options& options) {
  const std::unique_ptr<CandidateSet> candidates = CandidateSet::of(study, options);
  std::vector<double> seconds;
  for (const double budget : candidates->given().options.budgets) {
    const Stopwatch clock;
    candidates->explore(budget);
    seconds.push_back(clock.seconds());
  }
  const Session& session = candidates->session();
  Sweep sweep = sweep_of(session);
  if (candidates->are_all_listed() && !options.relax) compare_with_scenario_optima(session, sweep.results);
  for (int k = 0; Result & result : sweep.results) {
    candidates->qualify(result);
    result.seconds += seconds[k++];
  }
  return sweep;
}

}  // namespace measopt

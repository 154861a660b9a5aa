#include "analysis/cheapest.hpp"

#include "criteria/variances.hpp"
#include "solve/candidate_set.hpp"
#include "solve/describe.hpp"
#include "solve/diagnosis.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

CriterionFactory error_ratio(const std::map<std::string, double>& limits) {
  for (const auto& [name, limit] : limits) {
    if (!(limit >= 1 / capacity::magnitude && limit < infinity))
      reject("target", "the standard error for {} is {}; give a number above 0", name, limit);
  }
  return [limits](const CriterionContext& context) {
    Matrix combinations = Matrix::Zero(context.catalog.parameter_count, count_of(limits));
    for (Index k = 0; const auto& [name, limit] : limits)
      combinations(context.parameter(name), k++) = 1 / limit;
    return largest_variance(context.in_basis(combinations));
  };
}

/// What each parameter's standard error comes to in the plan that is nearest to the target.
std::string nearest_errors(const Problem& problem, const Result& best, const Target& target) {
  std::vector<std::string> errors;
  for (const auto& [name, limit] : target.standard_errors) {
    errors.push_back(fmt::format("{:.4g} for {}",
                                 best.precision.standard_errors[position_of(
                                     name, problem.catalog.study.parameters, "target", "parameter")],
                                 name));
  }
  return ", with the standard errors " + listed(errors);
}

Result best_at_least_cost(const Session& session, Searcher& searcher, const ValuedPlan& cheapest,
                          std::optional<Status> stopped, const Deadline& deadline) {
  Result result =
      describe_outcome(session, cheapest.cost,
                       searcher.search({cheapest.cost, session.options.gap}, {cheapest.selection}, deadline));
  if (stopped) {
    result.status = *stopped;
    result.message = "stopped before the proof was complete; a cheaper plan may meet the target";
  }
  result.seconds = deadline.clock.seconds();
  return result;
}

Result out_of_reach(const Session& session, Searcher& searcher, double ceiling, const Deadline& deadline,
                    const Target& target) {
  const Outcome outcome = searcher.search_preferring_cheaper({ceiling, session.options.gap}, {{}}, deadline);
  Result best = describe_outcome(session, ceiling, outcome);
  if (!best.has_plan() && !outcome.stopped) return best;
  Result result;
  result.bound = best.bound;
  result.message = "no allowed plan meets the target";
  if (!best.has_plan()) return result;
  result.message +=
      fmt::format("; the best {} has the objective {:.6g} and costs {:.10g}",
                  best.status == Status::optimal ? "possible" : "that was found", best.objective, best.cost);
  if (!target.standard_errors.empty()) result.message += nearest_errors(session.problem, best, target);
  return result;
}

/// A target of no information is met by any plan.
Result cheapest_of_all(const Session& session, Searcher& searcher, double ceiling, const Deadline& deadline) {
  const Outcome cheapest = cheapest_allowed(session.problem, ceiling, deadline);
  if (!cheapest.best) return describe_outcome(session, ceiling, {.stopped = cheapest.stopped});
  return best_at_least_cost(session, searcher, *cheapest.best, cheapest.stopped, deadline);
}

}  // namespace

// Bisection on the budget. Each probe only asks whether the score can be reached, which prunes from the
// start.
Result cheapest_reaching(const Session& session, double score, const std::vector<Selection>& known,
                         const Target& asked) {
  const Problem& problem = session.problem;
  const Deadline deadline = session.deadline();
  const double target =
      std::max(score - tolerance::tie * problem.objective.unit(score), -capacity::magnitude);
  const double ceiling = cost_of(problem.catalog, everything(problem.catalog));
  Searcher searcher(session.space, session.options.method, session.options.threads);
  if (score == -infinity && problem.objective.values_nothing())
    return cheapest_of_all(session, searcher, ceiling, deadline);
  Outcome probe;
  for (const Selection& plan : known) {
    const ValuedPlan valued{plan, problem.score(plan), cost_of(problem.catalog, plan)};
    if (valued.score >= target && keeps_limits(problem.catalog, plan) &&
        (!probe.best || valued.cost < probe.best->cost))
      probe.best = valued;
  }
  if (!probe.best) probe = searcher.search({.budget = ceiling, .target = target}, {{}}, deadline);
  if (!probe.best)
    return probe.stopped ? describe_outcome(session, ceiling, probe)
                         : out_of_reach(session, searcher, ceiling, deadline, asked);
  ValuedPlan best = *probe.best;
  long nodes = probe.nodes;
  double too_little = -1;
  for (int round = 1; !probe.stopped && problem.costs.below(best.cost) > too_little; ++round) {
    // A probe that finds a plan is never cut short, so those that follow it could go on past the deadline.
    probe.stopped = round > 1 ? deadline.stop() : std::nullopt;
    if (probe.stopped) break;
    const double just_below = problem.costs.below(best.cost);
    const double budget = round % 3 == 0 ? just_below : (std::max(too_little, 0.0) + just_below) / 2;
    probe = searcher.search({.budget = budget, .target = target}, {{}}, deadline);
    nodes += probe.nodes;
    if (probe.best) {
      best = *probe.best;
    } else {
      too_little = budget;
    }
  }
  Result result = best_at_least_cost(session, searcher, best, probe.stopped, deadline);
  result.nodes += nodes;
  return result;
}

Sweep cheapest(const Study& study, const Target& target, const Options& options) {
  if (target.objective.has_value() == !target.standard_errors.empty())
    reject("target", "give one target: a value of the criterion, or standard errors");
  if (target.objective && !std::isfinite(*target.objective))
    reject("target", "the target is {}; give a finite number", *target.objective);
  if (options.relax) reject("relax", "a target is met by a whole plan; don't relax");
  Options adjusted = options;
  if (!target.objective) {
    adjusted.criterion = "largest (standard error / limit)²";
    adjusted.custom_criterion.reset();
    adjusted.robustness = Robustness::worst;
  }
  const CriterionFactory criterion =
      target.objective ? CriterionFactory() : error_ratio(target.standard_errors);
  const std::unique_ptr<CandidateSet> candidates = CandidateSet::of(study, adjusted, criterion);
  const double score = std::min(candidates->given().problem.objective.score_of(target.objective.value_or(1)),
                                capacity::magnitude);
  candidates->explore_towards(score);
  const Session& session = candidates->session();
  Sweep sweep = session.empty_sweep();
  Result& result = sweep.results.emplace_back(cheapest_reaching(session, score, {}, target));
  candidates->qualify(result);
  if (!candidates->are_all_listed() && !result.has_plan())
    result.message += "; if many more runs would do, raise max_runs";
  return sweep;
}

}  // namespace measopt

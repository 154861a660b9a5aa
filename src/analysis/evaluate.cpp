#include "analysis/cheapest.hpp"
#include "measopt/analysis.hpp"
#include "prepare/further_candidates.hpp"
#include "solve/candidate_set.hpp"
#include "solve/describe.hpp"
#include "solve/precision.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {

namespace {

Evaluation evaluation_of(const Session& session, const Plan& plan) {
  const Options& options = session.options;
  const Problem& problem = session.problem;
  const Selection selection = to_selection(problem.catalog, plan);
  const auto [score, error] = problem.value(selection, -infinity, tolerance::tie);
  Result given = describe_plan(session, selection);
  given.budget = given.cost;
  Searcher searcher(session.space, options.method, options.threads);
  const Outcome outcome =
      searcher.search_preferring_cheaper({given.cost, options.gap}, {selection, {}}, session.deadline());

  Evaluation evaluation{broken_limits(problem.catalog, selection), session.empty_sweep()};
  if (outcome.best) evaluation.efficiency = problem.objective.efficiency(score, outcome.best->score);
  if (!problem.determines_targets(selection)) {
    given.message =
        fmt::format("the plan leaves {} undetermined",
                    unseen_in_words(problem.catalog.study.parameters,
                                    least_determined(problem.knowledge_of(selection)).unseen_directions()));
  } else if (!is_proved(session, score, score + error)) {
    given.message = fmt::format("rounding leaves its efficiency uncertain by about {:.1g}", error);
  }
  std::vector<Selection> known{selection};
  if (outcome.best) known.push_back(outcome.best->selection);
  evaluation.plans.results = {given, describe_outcome(session, given.cost, outcome),
                              cheapest_reaching(session, score, known)};
  return evaluation;
}

}  // namespace

Evaluation evaluate(const Study& study, const Plan& plan, const Options& options) {
  if (options.relax) reject("relax", "a plan is compared with whole plans; don't relax");
  StudyForPlans widened(study);
  const Plan named = widened.admit(plan);
  const std::unique_ptr<CandidateSet> candidates = CandidateSet::of(widened.study(), options);
  const Problem& problem = candidates->given().problem;
  const Selection selection = to_selection(problem.catalog, named);
  candidates->explore(cost_of(problem.catalog, selection));
  candidates->explore_towards(problem.score(selection));
  Evaluation evaluation = evaluation_of(candidates->session(), named);
  candidates->qualify(evaluation.plans.results[1]);
  candidates->qualify(evaluation.plans.results[2]);
  return evaluation;
}

}  // namespace measopt

#include "analysis/cheapest.hpp"
#include "measopt/analysis.hpp"
#include "simulation/families.hpp"
#include "solve/describe.hpp"
#include "solve/precision.hpp"
#include "solve/ranges/condition_search.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {

namespace {

Evaluation evaluate_listed(const Session& session, const Plan& plan) {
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
    given.message = fmt::format(
        "the plan leaves {} undetermined",
        unseen_in_words(problem.catalog.study, least_determined(problem.knowledge_of(selection))));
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
  if (!has_ranges(study)) return evaluate_listed(Session(study, options), with_canonical_names(study, plan));
  Study widened = study;
  Plan named = plan;
  add_named_candidates(widened, named);
  ConditionSearch search(widened, options);
  const Problem& problem = search.given().problem;
  const Selection selection = to_selection(problem.catalog, named);
  search.explore(cost_of(problem.catalog, selection));
  search.explore_towards(problem.score(selection));
  Evaluation evaluation = evaluate_listed(search.session(), named);
  search.qualify(evaluation.plans.results[1]);
  search.qualify(evaluation.plans.results[2]);
  return evaluation;
}

}  // namespace measopt

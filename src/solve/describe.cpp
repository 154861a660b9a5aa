#include "solve/describe.hpp"

#include <stdexcept>

#include "determination/noisy_rows.hpp"
#include "information/variance_errors.hpp"
#include "solve/diagnosis.hpp"
#include "solve/precision.hpp"
#include "study/plan_check.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// Nothing after an interrupt, if they take long.
std::vector<Contribution> contributions(const Session& session, const Selection& selection,
                                        const std::vector<Knowledge>& knowledge, double score, double cost) {
  const Problem& problem = session.problem;
  const Catalog& catalog = problem.catalog;
  std::vector<Contribution> result;
  const std::vector<int> used = used_measurements(catalog, selection);
  constexpr std::size_t most_listed = 500;  // The work is quadratic, and nobody reads a longer list.
  if (used.size() > most_listed) return result;
  for (const int m : used) {
    if (session.is_abandoned()) return {};
    Selection rest = selection;
    const auto is_own = [&](const Pick& pick) { return catalog.series_of(pick.item).measurement == m; };
    std::erase_if(rest, is_own);
    result.push_back(
        {catalog.study.measurements[m].name, cost - cost_of(catalog, rest),
         problem.objective.efficiency(problem.score_without(selection, knowledge, is_own), score)});
  }
  return result;
}

std::vector<ChosenExperiment> experiments_of(const Catalog& catalog, const Selection& selection) {
  std::vector<ChosenExperiment> result;
  if (catalog.study.experiments.empty()) return result;
  for (const int campaign : campaigns_in(catalog, selection)) {
    const Experiment& given = catalog.study.experiments[catalog.candidate_of(campaign)];
    result.push_back({given.name, catalog.runs(campaign), given.conditions.constants, given.family});
  }
  return result;
}

}  // namespace

Result describe_plan(const Session& session, const Selection& selection) {
  const Problem& problem = session.problem;
  const std::vector<Knowledge> knowledge = problem.knowledge_of(selection);
  const double score = problem.score_from(knowledge);
  Result result;
  result.objective = problem.objective.reported(score);
  result.cost = cost_of(problem.catalog, selection);
  result.plan = to_plan(problem.catalog, selection);
  result.precision = precision_of(problem, knowledge);
  if (problem.catalog.study.data) result.standard_errors_before = standard_errors_before(problem, knowledge);
  result.experiments = experiments_of(problem.catalog, selection);
  result.variation_standard_errors =
      variance_errors(problem.catalog, problem.fisher, selection, least_liked(problem, knowledge));
  result.contributions = contributions(session, selection, knowledge, score, result.cost);
  for (int s = 0; const Scenario& scenario : problem.catalog.study.scenarios) {
    result.scenarios.push_back(
        {scenario.name, problem.objective.reported(problem.scenario_score(s, knowledge[s]))});
    ++s;
  }
  return result;
}

// A cheaper plan that ties may sit `tie` lower.
bool is_proved(const Session& session, double score, double bound) {
  return session.problem.objective.gap(score, bound) <= std::max(session.options.gap, 3 * tolerance::tie);
}

void set_proof(const Session& session, double score, double bound, std::optional<Status> stopped,
               Result& result) {
  const Objective& objective = session.problem.objective;
  bound = std::max(bound, score);
  result.objective = objective.reported(score);
  result.bound = objective.reported(bound);
  result.gap = objective.gap(score, bound);
  // The gap decides, not the way in which the search ended.
  result.status = is_proved(session, score, bound) ? Status::optimal : stopped.value_or(Status::unproved);
  if (result.status == Status::optimal) return;
  result.message = stopped ? "stopped before the proof was complete; a better plan may exist, up to the bound"
                           : "rounding leaves this gap open, since M is ill-conditioned; accept a larger "
                             "gap, or add a [prior]";
}

Result describe_outcome(const Session& session, double budget, const Outcome& outcome) {
  const Problem& problem = session.problem;
  Result result;
  if (outcome.best) {
    const Selection& selection = outcome.best->selection;
    result = describe_plan(session, selection);
    if (!keeps_limits(problem.catalog, selection) || !affordable(result.cost, budget)) {
      throw std::logic_error("the search returned a plan that the study does not allow");
    }
    set_proof(session, outcome.best->score, outcome.bound, outcome.stopped, result);
    result.warning = noise_warning(problem.catalog, problem.fisher.errors(), selection).value_or("");
  } else if (outcome.stopped) {
    result.status = *outcome.stopped;
    result.bound = problem.objective.reported(outcome.bound);
    result.message = result.status == Status::unproved
                         ? "rounding hides the solution, since M is ill-conditioned; solve without relaxing"
                         : "stopped before any plan was found";
  } else {
    const Diagnosis diagnosis = diagnose(session, budget);
    if (diagnosis.plan) {
      result = describe_plan(session, *diagnosis.plan);
      set_proof(session, -infinity, -infinity, {}, result);
    } else {
      result.status = diagnosis.status;
      result.message = diagnosis.message;
    }
  }
  result.budget = budget;
  result.nodes = outcome.nodes;
  return result;
}

}  // namespace measopt

#include "search/plans/plan_search.hpp"

#include <random>

#include "study/plan_check.hpp"
#include "study/times.hpp"
#include "support/expectations.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

using PlanCheck = std::function<void(const Study&, const Formulation&, std::mt19937&)>;

void for_each_formulation(int count, const PlanCheck& check) {
  for (const auto make : {random_study, random_uncertain_study, classical_study, drifting_study,
                          experiments_study, sited_random_study}) {
    for (int seed = 0; seed < seeds(count); ++seed) {
      const Study study = make(seed);
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", criterion " << study.defaults.criterion);
      const Problem problem(study, criterion_named(study.defaults.criterion).make, study.defaults.information,
                            study.defaults.robustness);
      std::mt19937 random(seed);
      if (problem.is_determinable) check(study, Formulation(problem, Mode::reduced), random);
    }
  }
}

/// Adds a pick that fits, or now and then drops one.
void wander(Moves& moves, const Catalog& catalog, std::mt19937& random) {
  const int item = static_cast<int>(random() % catalog.items.size());
  if (moves.plan().count(item) > 0 && random() % 3 == 0) {
    moves.change(item, -1);
  } else if (moves.plan().room(item) > 0) {
    moves.change(item, 1);
  }
}

TEST(PartialPlan, HasRoomExactlyWhereThePlainCheckDoes) {
  for_each_formulation(100, [](const Study& study, const Formulation& formulation, std::mt19937& random) {
    const Catalog& catalog = formulation.layout.problem.catalog;
    const double budget = study.defaults.budgets.back() < 100 ? 50 : study.defaults.budgets[2] + 1e-3;
    Moves moves(formulation);
    moves.set_budget(budget);
    for (int step = 0; step < 20; ++step) {
      wander(moves, catalog, random);
      for (int item = 0; item < count_of(catalog.items); ++item) {
        const Selection more = with_one_more(moves.plan().selection(), item);
        ASSERT_EQ(moves.plan().room(item) > 0,
                  fits_together(catalog, more) && affordable(cost_of(catalog, more), budget))
            << item;
      }
    }
  });
}

TEST(Valuers, FollowThePlainScoreOfAChangingPlan) {
  int compared = 0;
  for_each_formulation(60, [&](const Study& study, const Formulation& formulation, std::mt19937& random) {
    const Problem& problem = formulation.layout.problem;
    const Oracle oracle(study);
    Moves moves(formulation);
    moves.set_budget(1000);
    for (int step = 0; step < 25; ++step) {
      wander(moves, problem.catalog, random);
      const double score = moves.score();
      const Candidate judged = oracle.judge(to_plan(problem.catalog, moves.plan().selection()));
      const double exact = problem.objective.score_of(judged.objective);
      if (!judged.has_worth() || !std::isfinite(exact) || judged.condition > 100) continue;
      // The ridge can only add to a score, and adds little to that of a well-conditioned plan.
      EXPECT_GE(score, exact - 1e-7);
      compared += score < exact + 1e-3 ? 1 : -20;
    }
  });
  EXPECT_GT(compared, seeds(1000));
}

TEST(PlanSearch, FindsNearlyEveryOptimumByItself) {
  int feasible = 0;
  int missed = 0;
  for_each_formulation(40, [&](const Study& study, const Formulation& formulation, std::mt19937& /*random*/) {
    const Problem& problem = formulation.layout.problem;
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    PlanSearch search(formulation, 0);
    for (const double budget : study.defaults.budgets) {
      const auto best = best_within(oracle, candidates, budget);
      if (!best || !std::isfinite(problem.objective.score_of(best->objective))) continue;
      const Deadline deadline;
      Incumbent incumbent(problem, {budget, 1e-7}, deadline);
      search.begin(incumbent);
      const auto is_missed = [&] {
        const auto found = incumbent.best();
        return !found || oracle.loss(problem.objective.reported(found->score), best->objective) > 0.005;
      };
      for (int turn = 0; turn < 100 && is_missed(); ++turn) search.improve(3e5, nullptr);
      ++feasible;
      missed += is_missed() ? 1 : 0;
    }
  });
  RecordProperty("missed", missed);
  EXPECT_LE(missed, feasible / 100);
}

TEST(PlanSearch, HasAPlanWhateverTheTimeLimit) {
  Study study = drifting_study(0);
  Output& output = study.sensitivities[0].outputs[0];
  output.times.clear();
  for (int k = 0; k < 400; ++k) output.times.push_back(0.25 * k);
  output.rows = Eigen::VectorXd::LinSpaced(400, 0, 9).array().sin();
  study.measurements = {
      {.name = "a", .outputs = {"a"}, .sample_cost = 1, .variance = 1, .correlation_time = 4}};
  EXPECT_TRUE(solve(study, {.budgets = {8}, .criterion = "D", .time_limit = 0}).results[0].has_plan());
}

}  // namespace
}  // namespace measopt::test

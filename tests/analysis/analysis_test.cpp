#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

using testing::HasSubstr;

Study any_kind_of_study(int seed) {
  if (seed % 5 == 0) return random_design(seed, 4, 2);
  if (seed % 10 == 3)
    return seed % 20 == 3 ? random_repeated_study(seed / 20) : random_varying_study(seed / 20);
  return seed % 5 == 1 ? random_uncertain_study(seed) : random_study(seed);
}

double least_cost(const std::vector<Candidate>& candidates,
                  const std::function<bool(const Candidate&)>& qualifies) {
  double least = HUGE_VAL;
  for (const Candidate& candidate : candidates) {
    if (qualifies(candidate)) least = std::min(least, candidate.cost);
  }
  return least;
}

TEST(Frontier, IsTheSetOfNonDominatedPlans) {
  std::vector<int> all_seeds(seeds(200));
  std::iota(all_seeds.begin(), all_seeds.end(), 0);
  all_seeds.insert(all_seeds.end(), {1396, 1651});  // Plans within 1e-7 of each other, and a trace of 0.
  for (const int seed : all_seeds) {
    SCOPED_TRACE(seed);
    const Study study = any_kind_of_study(seed);
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    const Sweep sweep = frontier(study, {.threads = 1 + seed % 2});
    for (const Result* previous = nullptr; const Result& result : sweep.results) {
      expect_optimal(oracle, candidates, result);
      EXPECT_TRUE(previous == nullptr ||
                  (result.cost > previous->cost && oracle.loss(previous->objective, result.objective) > 0));
      previous = &result;
    }
    for (const Candidate& candidate : candidates) {
      const auto dominates = [&](const Result& r) {
        return r.cost <= candidate.cost * (1 + 1e-9) &&
               oracle.loss(r.objective, candidate.objective) <= 1.1e-7;
      };
      ASSERT_TRUE(!candidate.has_worth() || std::ranges::any_of(sweep.results, dominates))
          << "cost " << candidate.cost;
    }
  }
}

TEST(Frontier, MarksThePlanFurthestAboveTheChord) {
  Study study;
  study.parameters = {"a"};
  study.sensitivities = {{{{"y", {1, 2, 3, 4}, Eigen::Vector4d(3, 3, 1, 1)}}}};
  study.measurements = {{.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = 1}};
  const Sweep sweep = frontier(study);  // M is 9, 18, 19 and 20.
  EXPECT_EQ(sweep.results.size(), 4);
  EXPECT_EQ(sweep.knee, 1);
}

TEST(Cheapest, MeetsAnObjectiveAtTheLeastCost) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = any_kind_of_study(seed);
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    if (candidates.empty()) continue;
    const Candidate& given = candidates[7UL * seed % candidates.size()];
    const Evaluation evaluation = evaluate(study, given.plan);
    EXPECT_TRUE(evaluation.broken_limits.empty());
    expect_optimal(oracle, candidates, evaluation.best_at_same_cost());
    if (std::isnan(given.objective) || given.objective == 0) continue;
    EXPECT_LE(evaluation.efficiency, 1 + 1e-9);
    const auto cost_to_reach = [&](double slack) {
      return least_cost(
          candidates, [&](const Candidate& c) { return oracle.loss(c.objective, given.objective) <= slack; });
    };
    const double target = evaluation.given().objective;
    for (const Result& result :
         {evaluation.cheapest_as_good(), cheapest(study, {.objective = target}).results[0]}) {
      EXPECT_EQ(result.status, Status::optimal);
      EXPECT_LE(result.cost, cost_to_reach(0) + 1e-9);
      EXPECT_GE(result.cost, cost_to_reach(1e-9) - 1e-9);
    }
  }
}

TEST(Cheapest, MeetsAStandardErrorAtTheLeastCostOrSaysWhatIsPossible) {
  for (int seed = 0; seed < seeds(150); ++seed) {
    SCOPED_TRACE(seed);
    Study study = any_kind_of_study(seed);
    study.criteria = {.combination = {{"p0", 1}}};
    study.defaults.criterion = "c";
    study.defaults.robustness = Robustness::worst;
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    const auto best = best_within(oracle, candidates, 1e9);
    if (!best) continue;
    const double least_error = std::sqrt(best->objective);
    const Result met = cheapest(study, {.standard_errors = {{"p0", 1.37 * least_error}}}).results[0];
    EXPECT_NEAR(met.cost,
                least_cost(candidates,
                           [&](const Candidate& c) { return std::sqrt(c.objective) <= 1.37 * least_error; }),
                1e-9);
    const Result missed = cheapest(study, {.standard_errors = {{"p0", least_error / 2}}}).results[0];
    EXPECT_EQ(missed.status, Status::infeasible);
    EXPECT_NEAR(missed.bound, 4, 1e-6);
    EXPECT_THAT(missed.message, HasSubstr("best possible"));
  }
}

TEST(Evaluate, FindsBrokenLimitsExactlyWhenThereAreSome) {
  for (int seed = 0; seed < seeds(150); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = any_kind_of_study(seed);
    Study unlimited = study;
    unlimited.limits = {};
    for (Measurement& m : unlimited.measurements) m.forbidden = m.required = false;
    const auto candidates = Oracle(unlimited).enumerate();
    if (candidates.empty()) continue;
    const Plan& plan = candidates[11UL * seed % candidates.size()].plan;
    EXPECT_EQ(evaluate(study, plan).broken_limits.empty(), Oracle(study).allows(plan));
  }
}

TEST(Contributions, AreWhatThePlanLosesWithoutEachMeasurement) {
  for (int seed = 0; seed < 60; ++seed) {
    Study study = random_study(seed);
    study.defaults.criterion = "A";
    const Result result = solve(study, {.budgets = {1000}}).results[0];
    for (const Contribution& part : result.contributions) {
      Plan rest = result.plan;
      std::erase_if(rest, [&](const PlanEntry& entry) { return entry.measurement == part.measurement; });
      const double without = Oracle(study).objective(rest);
      EXPECT_NEAR(part.efficiency_without, std::isnan(without) ? 0 : result.objective / without, 1e-8);
      EXPECT_NEAR(part.saving, result.cost - Oracle(study).cost(rest), 1e-9);
    }
  }
}

TEST(Scenarios, EachIsComparedWithItsOwnOptimum) {
  for (int seed = 0; seed < 60; seed += 3) {
    const Study study = random_uncertain_study(seed);
    const Result result = solve(study, {.budgets = {8}}).results[0];
    for (std::size_t s = 0; s < result.scenarios.size(); ++s) {
      Study alone = study;
      alone.scenarios = {study.scenarios[s]};
      const Oracle oracle(alone);
      EXPECT_NEAR(oracle.loss(result.scenarios[s].objective, oracle.objective(result.plan)), 0, 1e-8);
      EXPECT_NEAR(oracle.loss(result.scenarios[s].optimum,
                              best_within(oracle, oracle.enumerate(), 8).value().objective),
                  0, 1.1e-7);
    }
  }
}

TEST(Inspect, NamesTheCombinationThatNothingSees) {
  Study study;
  study.parameters = {"a", "b", "c"};
  study.sensitivities = {{{{"y", {1, 2, 3}, Eigen::MatrixXd{{1, 2, 5}, {2, 4, 1}, {3, 6, 1}}}}}};
  study.measurements = {{.name = "y", .outputs = {"y"}, .variance = 1}};
  const Inspection inspection = inspect(study);
  EXPECT_THAT(inspection.undetermined, testing::ElementsAre("a", "b"));
  ASSERT_EQ(inspection.unseen_directions.size(), 1);
  EXPECT_NEAR(inspection.unseen_directions[0][1] / inspection.unseen_directions[0][0], -0.5, 1e-12);
  EXPECT_EQ(inspection.unseen_directions[0][2], 0);
}

}  // namespace
}  // namespace measopt::test

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

TEST(Json, ASweepSurvivesTheRoundTripWhole) {
  for (int seed = 0; seed < 60; ++seed) {
    const Study study = seed % 2 == 0 ? random_study(seed) : random_uncertain_study(seed);
    const Sweep sweep = seed % 3 == 0 ? frontier(study) : solve(study, {.relax = seed % 3 == 1});
    const Sweep again = sweep_from_json(to_json(sweep));
    EXPECT_EQ(to_json(again), to_json(sweep));
    EXPECT_EQ(again.results.back().precision.fim, sweep.results.back().precision.fim);
  }
}

TEST(PlanFile, AScheduleOrAResultGivesThePlanBack) {
  for (int seed = 0; seed < 60; ++seed) {
    const Study study = random_uncertain_study(seed);
    const Sweep sweep = solve(study, {.budgets = {5, 1000}});
    if (sweep.results[1].plan.empty()) continue;
    EXPECT_EQ(parse_plan(study, schedule_csv(sweep), "plan.csv", 1000), sweep.results[1].plan);
    EXPECT_EQ(parse_plan(study, to_json(sweep), "result.json", 1000), sweep.results[1].plan);
  }
}

}  // namespace
}  // namespace measopt::test

#include <cmath>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// y = a + b·t + c·t² on 200 times in [−1, 1], and z = d.
Study parabola() {
  Output y{"y", {}, Eigen::MatrixXd::Zero(201, 4)};
  for (int k = 0; k <= 200; ++k) {
    const double t = y.times.emplace_back(k / 100.0 - 1);
    y.rows.row(k) << 1, t, t * t, 0;
  }
  Study study;
  study.parameters = {"a", "b", "c", "d"};
  study.sensitivities = {{{y, {"z", {0}, Eigen::RowVector4d(0, 0, 0, 1)}}}};
  study.measurements = {
      {.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = 1, .replicates = 3},
      {.name = "z", .outputs = {"z"}, .kind = Kind::sensor, .install_cost = 100, .variance = 1}};
  return study;
}

TEST(ClosedForm, AParabolaIsBestSampledAtItsEndsAndMiddle) {
  const Result result = solve(parabola(), {.budgets = {106}}).results[0];
  EXPECT_THAT(result.plan[0].times, ElementsAre(-1, -1, 0, 0, 1, 1));
  EXPECT_NEAR(result.objective, std::log(32.0), 1e-12);
  EXPECT_NEAR(result.precision.standard_errors[1], 0.5, 1e-12);
}

TEST(Relaxation, OfThePairwiseTraceMayHaveAnIndefiniteMatrix) {
  const Study study = random_study(356);
  const Result relaxed = solve(study, {.budgets = {1000}, .relax = true}).results[0];
  EXPECT_EQ(relaxed.status, Status::optimal);
  EXPECT_NEAR(relaxed.precision.trace, relaxed.objective, 1e-9 * relaxed.objective);
  EXPECT_GE(relaxed.objective, solve(study, {.budgets = {1000}}).results[0].objective);
}

TEST(Status, NamesTheParameterThatTheBudgetCannotReach) {
  const Result result = solve(parabola(), {.budgets = {50}}).results[0];
  EXPECT_EQ(result.status, Status::unidentifiable);
  EXPECT_THAT(result.message, HasSubstr("leaves d undetermined"));
}

TEST(Status, ProvesTooFewSamplesSingularWithoutEnumeratingThem) {
  const Result result = solve(parabola(), {.budgets = {102}}).results[0];
  EXPECT_EQ(result.status, Status::unidentifiable);
  EXPECT_LT(result.nodes, 20);
}

TEST(Status, ASingularPlanServesParametersOfInterest) {
  Study study = parabola();
  study.criteria.interest = {"b"};
  const Result result = solve(study, {.budgets = {2}, .criterion = "Ds"}).results[0];
  EXPECT_THAT(result.plan[0].times, ElementsAre(-1, 1));
  EXPECT_NEAR(result.objective, std::log(2.0), 1e-12);
  EXPECT_TRUE(std::isinf(result.precision.standard_errors[0]));
}

TEST(Status, NamesTheLimitsThatConflictAndNoOthers) {
  Study study = parabola();
  study.measurements[0].required_times = {0, 0.05};
  study.limits = {.max_samples = 9, .min_interval = 0.1};
  const Result result = solve(study, {.budgets = {200}}).results[0];
  EXPECT_EQ(result.status, Status::infeasible);
  EXPECT_THAT(result.message, AllOf(HasSubstr("required_times of 'y'"), HasSubstr("min_interval"),
                                    Not(HasSubstr("max_samples")), Not(HasSubstr("budget"))));
}

TEST(Status, AnInterruptKeepsThePlanAndTheBound) {
  const std::atomic<bool> stop = true;
  const Result result = solve(random_design(0, 200, 25), {.budgets = {38}, .interrupt = &stop}).results[0];
  EXPECT_EQ(result.status, Status::interrupted);
  EXPECT_GT(result.bound, result.objective);
  EXPECT_TRUE(std::isfinite(result.bound));
}

TEST(Status, APlanThatCostsTheBudgetIsAffordableAndOneAboveItIsNot) {
  Study study = parabola();
  study.measurements[0].sample_cost = 0.1;
  study.measurements[1].install_cost = 0;
  const Sweep sweep = solve(study, {.budgets = {0.3, 0.3 * (1 - 1e-8)}});
  EXPECT_EQ(sweep.results[0].status, Status::optimal);
  EXPECT_EQ(sweep.results[1].status, Status::unidentifiable);
}

}  // namespace
}  // namespace measopt::test

#include <cmath>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

Study beyond_proof() {
  Study study = random_design(0, 120, 20);
  study.prior = {};
  study.limits = {.exclusive = {{study.measurements[0].name, study.measurements[1].name}}};  // For the LP.
  for (Measurement& m : study.measurements) m.sample_cost = 1;
  return study;
}

/// y = a·exp(−k·t) at many times.
Study long_decay(int times, int replicates) {
  Output y{"y", {}, Eigen::MatrixXd(times, 2)};
  for (int k = 0; k < times; ++k) {
    const double t = y.times.emplace_back(3.0 * (k + 1) / times);
    y.rows.row(k) << std::exp(-t), -t * std::exp(-t);
  }
  Study study;
  study.parameters = {"a", "k"};
  study.sensitivities = {{{y}}};
  study.measurements = {
      {.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = 1, .replicates = replicates}};
  return study;
}

TEST(CutShort, AnEvaluationOffersNothingDearerAndClaimsNoProof) {
  const Study study = beyond_proof();
  const Plan plan = solve(study, {.budgets = {26}, .gap = 0.5}).results[0].plan;
  const Evaluation evaluation = evaluate(study, plan, {.time_limit = 0});
  EXPECT_LE(evaluation.cheapest_as_good().cost, evaluation.given().cost);
  EXPECT_GE(evaluation.cheapest_as_good().objective, evaluation.given().objective - 1e-8);
  EXPECT_THAT(to_text(study, evaluation), AllOf(HasSubstr("efficiency is at most"),
                                                HasSubstr("cheapest plan found that is as good (not proved"),
                                                Not(HasSubstr("The best plan at"))));
}

TEST(CutShort, TheFirstPlanSpendsTheBudgetOnRunsAsWellAsSamples) {
  Study study = long_decay(400, 1);
  study.errors.correlation_time = 5;
  study.experiments = {{.name = "batch", .cost = 10, .max_runs = 16}};
  study.sensitivities[0].experiment = "batch";
  const Result first = solve(study, {.budgets = {200}, .time_limit = 0}).results[0];
  const Plan ends{{.measurement = "y", .times = {3.0 / 400, 1.5}, .experiment = "batch", .runs = 16}};
  const double plain = evaluate(study, ends, {.time_limit = 0}).given().objective;
  EXPECT_GT(std::exp((first.objective - plain) / 2), 0.5);
}

/// Required sensors along a line, whose errors are a Markov chain.
Study required_row(int count) {
  Study study;
  study.parameters = {"level"};
  study.sensitivities.resize(1);
  study.errors.correlation_length = 2;
  for (int k = 0; k < count; ++k) {
    const std::string name = "s" + std::to_string(k);
    study.sensitivities[0].outputs.push_back({name, {0}, Eigen::MatrixXd::Ones(1, 1)});
    Measurement& sensor = study.measurements.emplace_back(Measurement{.name = name, .outputs = {name}});
    sensor.kind = Kind::sensor;
    sensor.install_cost = 1;
    sensor.variance = 1;
    sensor.required = true;
    sensor.x = k;
  }
  return study;
}

TEST(CutShort, ManyRequiredSensorsAreAllInTheFirstPlan) {
  constexpr int count = 150;
  const Result first = solve(required_row(count), {.budgets = {count}, .time_limit = 0}).results[0];
  EXPECT_EQ(first.plan.size(), count);
  EXPECT_NEAR(first.precision.fim(0, 0), 1 + (count - 1) * std::tanh(0.25), 1e-9);
}

TEST(ManySensors, TheChartOfWhatEachBudgetBuysListsOnlySome) {
  Study study = required_row(400);
  study.errors = {};
  for (Measurement& sensor : study.measurements) sensor.required = false;
  const std::string page = make_report(study, {solve(study, {.budgets = {200, 400}})}).html;
  EXPECT_THAT(page, HasSubstr("The first 100 of the 400 measurements"));
}

TEST(CutShort, AScenarioWithoutItsOwnOptimumSaysSo) {
  Study study = beyond_proof();
  study.scenarios = {{"one"}, {"other"}};
  study.sensitivities = {{study.sensitivities[0].outputs, "", "one"},
                         {study.sensitivities[0].outputs, "", "other"}};
  study.prior.diagonal = 1;
  const Sweep sweep = sweep_from_json(to_json(solve(study, {.budgets = {26}, .time_limit = 0})));
  ASSERT_EQ(sweep.results[0].scenarios.size(), 2);
  for (const ScenarioOutcome& scenario : sweep.results[0].scenarios) EXPECT_FALSE(scenario.proved);
  EXPECT_THAT(to_text(study, sweep), HasSubstr("not searched"));
}

TEST(CutShort, AFrontierOfEasyPlansStopsAndSaysWhatIsMissing) {
  const std::atomic<bool> stop = true;
  for (const int threads : {1, 2}) {
    const Sweep sweep = frontier(long_decay(300, 1), {.threads = threads, .interrupt = &stop});
    ASSERT_EQ(sweep.results.size(), 1);
    EXPECT_EQ(sweep.results[0].status, Status::interrupted);
    EXPECT_EQ(sweep.results[0].cost, 300);
    EXPECT_THAT(sweep.results[0].message, HasSubstr("may be missing"));
  }
}

TEST(LongFrontier, HasASmallReportThatKeepsTheKnee) {
  const Study study = long_decay(10, 150);
  const Sweep sweep = frontier(study);
  ASSERT_EQ(sweep.results.size(), 1499);
  const std::string page = make_report(study, {sweep}).html;
  EXPECT_LT(page.size(), 600'000);
  EXPECT_THAT(page, AllOf(HasSubstr("of the 1499 plans"), HasSubstr("knee of the trade-off"),
                          HasSubstr("for each unit of cost")));
}

TEST(LongFrontier, IsRefusedWhereItsPlansCouldNotBeListed) {
  EXPECT_THAT(refusal([] { frontier(long_decay(10, 100'000)); }), HasSubstr("--max-cost"));
}

TEST(Cheapest, MeetsATraceOfZeroWithTheCheapestAllowedPlan) {
  Study study = long_decay(3, 1);
  EXPECT_EQ(cheapest(study, {.objective = 0}, {.criterion = "trace"}).results[0].cost, 0);
  study.measurements[0].required = true;
  const Result result = cheapest(study, {.objective = 0}, {.criterion = "trace"}).results[0];
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_THAT(result.plan[0].times, testing::ElementsAre(1));
}

}  // namespace
}  // namespace measopt::test

#include <algorithm>
#include <cmath>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

void for_each_output(Study& study, const std::function<void(Output&)>& change) {
  for (Sensitivities& table : study.sensitivities) std::ranges::for_each(table.outputs, change);
}

/// `shift` is added to the first sweep's objectives.
void expect_same_answers(const Study& study, const Sweep& before, const Sweep& after, double shift = 0) {
  for (std::size_t k = 0; k < before.results.size(); ++k) {
    ASSERT_EQ(before.results[k].status, after.results[k].status);
    if (!before.results[k].has_plan()) continue;
    EXPECT_NEAR(Oracle(study).loss(after.results[k].objective, before.results[k].objective + shift), 0,
                1.1e-7);
  }
}

TEST(Invariance, RescalingAParameterKeepsTheDPlan) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    Study study = seed % 4 == 0 ? random_design(seed) : random_study(seed);
    study.defaults.criterion = "D";
    study.prior = {};
    const double factor = seed % 3 == 0 ? 1e8 : 1e-8;
    Study rescaled = study;
    for_each_output(rescaled, [&](Output& output) { output.rows.col(0) *= factor; });
    const Sweep before = solve(study);
    const Sweep after = solve(rescaled);
    expect_same_answers(study, before, after, 2 * std::log(factor));
    for (std::size_t k = 0; k < before.results.size(); ++k) {
      if (after.results[k].plan == before.results[k].plan) continue;
      EXPECT_NEAR(Oracle(study).objective(after.results[k].plan), before.results[k].objective, 1e-9)
          << "another plan, and no tie";
    }
  }
}

TEST(Invariance, TheUnitOfMoneyChangesNothing) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = seed % 2 == 0 ? random_study(seed) : random_uncertain_study(seed);
    const double rate = seed % 3 == 0 ? 1.0837e9 : 1e-7 / 3;
    Study exchanged = study;
    for (Measurement& m : exchanged.measurements)
      std::tie(m.install_cost, m.sample_cost) = std::pair(m.install_cost * rate, m.sample_cost * rate);
    for (Installation& shared : exchanged.installations) shared.cost *= rate;
    for (Experiment& experiment : exchanged.experiments) experiment.cost *= rate;
    for (double& budget : exchanged.defaults.budgets) budget *= rate;
    const Sweep before = solve(study);
    const Sweep after = solve(exchanged);
    expect_same_answers(study, before, after);
    for (std::size_t k = 0; k < before.results.size(); ++k) {
      if (!before.results[k].has_plan()) continue;
      EXPECT_NEAR(after.results[k].cost / rate, before.results[k].cost, 1e-9);
    }
  }
}

TEST(Invariance, TheUnitOfTimeChangesNothing) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = random_study(seed);
    if (!study.errors.full_covariance.labels.empty()) continue;
    const double rate = seed % 2 == 0 ? 3.6e6 : 1e-9 / 60;
    const auto convert = [rate](std::vector<double>& times) {
      std::ranges::for_each(times, [rate](double& time) { time *= rate; });
    };
    const auto convert_windows = [rate](std::vector<Window>& windows) {
      for (Window& window : windows) window = {window.start * rate, window.stop * rate};
    };
    Study converted = study;
    for_each_output(converted, [&](Output& output) { convert(output.times); });
    for (Measurement& m : converted.measurements) {
      m.min_interval *= rate;
      if (m.correlation_time) *m.correlation_time *= rate;
      convert(m.required_times);
      convert(m.forbidden_times);
      convert_windows(m.windows);
    }
    converted.errors.correlation_time *= rate;
    converted.limits.min_interval *= rate;
    for (Shift& shift : converted.limits.shifts) shift.length *= rate;
    convert_windows(converted.limits.windows);
    convert(converted.criteria.times);
    expect_same_answers(study, solve(study), solve(converted));
  }
}

TEST(Invariance, ReorderingMeasurementsKeepsTheObjective) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = random_study(seed);
    Study reversed = study;
    std::ranges::reverse(reversed.measurements);
    expect_same_answers(study, solve(study), solve(reversed));
  }
}

TEST(Invariance, MoreBudgetIsNeverWorseAndARerunGivesTheSamePlan) {
  for (int seed = 0; seed < seeds(100); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = random_study(seed);
    std::optional<double> previous;
    for (const double budget : {0.0, 1.0, 2.5, 2.6, 5.0, 9.0, 20.0}) {
      const Result result = solve(study, {.budgets = {budget}}).results[0];
      EXPECT_EQ(result.plan, solve(study, {.budgets = {budget}}).results[0].plan);
      EXPECT_TRUE(!previous || Oracle(study).loss(result.objective, *previous) <= 1e-7);
      if (result.has_plan()) previous = result.objective;
    }
  }
}

TEST(HardNumerics, NearlyCollinearParameters) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    Study study = seed % 4 == 0 ? random_design(seed, 5) : random_study(seed);
    if (study.parameters.size() < 2) continue;
    study.prior = {};
    study.defaults.criterion = all_criteria[seed % 4];
    // At 1e-3, M's condition number reaches 1e10, which the oracle still resolves; at 1e-9 it is singular to
    // working precision.
    const double distance = seed % 5 == 0 ? 1e-9 : 1e-3;
    for_each_output(study, [&](Output& output) {
      const double size = output.rows.col(0).norm() / std::max(output.rows.col(1).norm(), 1e-300);
      output.rows.col(1) = output.rows.col(0) + output.rows.col(1) * std::min(size, 1e10) * distance;
    });
    expect_agreement(study);
  }
}

// Beyond the oracle's precision there is a closed form: a shear of the parameters shifts ln det M by a
// constant.
TEST(HardNumerics, ConditionNumbersOfAbout1e11) {
  for (int seed = 0; seed < seeds(100); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed, 12, 3);
    study.prior = {};
    study.defaults.budgets = {9};
    if (seed % 2 == 0) study.limits.exclusive = {{"run 0", "run 1"}};  // For the LP.
    for_each_output(study, [](Output& output) {
      output.rows = output.rows.unaryExpr([](double q) { return std::sin(1e5 * q); });
    });
    Study sheared = study;
    for_each_output(
        sheared, [](Output& output) { output.rows.col(1) = output.rows.col(0) + 1e-5 * output.rows.col(1); });
    expect_same_answers(study, solve(study), solve(sheared), 2 * std::log(1e-5));
  }
}

TEST(HardNumerics, CorrelationsOfNearlyOne) {
  for (int seed = 0; seed < seeds(300); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_study(seed);
    Eigen::MatrixXd& covariance = study.errors.covariance.values;
    if (covariance.size() == 0 && study.errors.correlation_time == 0) continue;
    covariance.setConstant(0.9999);
    covariance.diagonal().setOnes();
    if (study.errors.correlation_time > 0 && covariance.size() == 0) study.errors.correlation_time = 2e4;
    expect_agreement(study);
  }
}

TEST(HardNumerics, AFaintPriorWithTooFewSamples) {
  for (int seed = 0; seed < seeds(60); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed, 5, 4);
    for_each_output(study, [](Output& output) {
      output.rows = output.rows.unaryExpr([](double q) { return std::sin(1e3 * q) + 0.1; });
    });
    study.prior.diagonal = 1e-9;
    study.defaults.criterion = all_criteria[seed % 4];
    study.defaults.budgets = {1, 2, 3};
    expect_agreement(study);
  }
}

}  // namespace
}  // namespace measopt::test

#include "solve/describe.hpp"
#include "support/expectations.hpp"
#include "support/harsh_study.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

using testing::HasSubstr;

/// Readings of one mean that varies between runs: the one-way random effects model.
Study one_way(int readings, double between, double within) {
  Study study;
  study.parameters = {"mean"};
  study.scale = Scale::none;
  study.sensitivities = {{{{"y", {0}, Matrix::Ones(1, 1)}}, "batch"}};
  study.measurements = {
      {.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = within, .replicates = readings}};
  study.experiments = {{.name = "batch", .cost = 9, .max_runs = 40}};
  study.variation = {{"mean", between}};
  return study;
}

// Cochran's two-stage sampling has the best number of readings √(9·4/1) = 6, and Searle's variance of a
// component.
TEST(Variation, GivesTheClassicalTwoStageSample) {
  const Result result = solve(one_way(50, 1, 4), {.budgets = {300}, .criterion = "A"}).results[0];
  ASSERT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.experiments.at(0).runs, 20);
  EXPECT_EQ(result.plan.at(0).times.size(), 6);
  EXPECT_NEAR(result.objective, (1 + 4.0 / 6) / 20, 1e-14);
  EXPECT_NEAR(result.variation_standard_errors.at(0), std::sqrt(2.0 / 36 * (100.0 / 20 + 16.0 / (20 * 5))),
              1e-12);
}

TEST(Variation, CannotBeToldFromTheErrorWithOneReadingInEachRun) {
  for (const double between : {1e-3, 1.0, 1e3, 1e5}) {
    const Sweep sweep = sweep_from_json(to_json(solve(one_way(1, between, 1), {.budgets = {100}})));
    EXPECT_EQ(sweep.results[0].variation_standard_errors, std::vector{infinity}) << between;
  }
}

TEST(Variation, HasTheStandardErrorsOfVFormedDirectly) {
  int compared = 0;
  for (int seed = 0; seed < seeds(300); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = random_varying_study(seed);
    if (!study.scenarios.empty()) continue;
    const Session session(study, {});
    const Result result = describe_plan(session, everything(session.problem.catalog));
    const Matrix information = Oracle(study).variance_information(result.plan, 0);
    const Spectrum spectrum = symmetric_spectrum(unit_diagonal(information));
    if (!(spectrum.values(0) > 1e-4)) continue;
    ++compared;
    for (Index k = 0; k < std::ssize(study.variation); ++k) {
      const double variance =
          spectrum.vectors.row(k).cwiseAbs2().dot(spectrum.values.cwiseInverse()) / information(k, k);
      EXPECT_NEAR(result.variation_standard_errors.at(k) / std::sqrt(variance), 1, 1e-5);
    }
  }
  EXPECT_GE(compared, seeds(300) / 5);
}

Study with_variation(Study study, int seed) {
  study.defaults.information = Information::exact;
  for (int p = 0; p < std::ssize(study.parameters); p += 1 + seed % 2)
    study.variation.push_back({study.parameters[p], std::pow(10, (seed / 2 + p) % 7 - 4)});
  return study;
}

TEST(Variation, AgreesWithEnumerationOnOtherShapes) {
  for (const auto make : {drifting_study, experiments_study, few_picks_study, harsh_study}) {
    for (int seed = 0; seed < seeds(25); ++seed) {
      SCOPED_TRACE(seed);
      const Study study = with_variation(make(seed), seed);
      const Oracle oracle(study);
      std::vector<Candidate> candidates = oracle.enumerate();
      // Readings that are far more precise than the variation lose digits, as an ill-conditioned M does.
      const Session session(study, {});
      const bool may_be_unproved = make == harsh_study && session.problem.fisher.variation_condition() > 1e12;
      for (const Result& result : solve(study).results) {
        if (!may_be_unproved || result.status != Status::unproved)
          expect_optimal(oracle, candidates, result, make == harsh_study ? 1e12 : HUGE_VAL);
      }
    }
  }
}

TEST(Variation, RefusesWhatNeedsALinearM) {
  Study study = one_way(3, 1, 1);
  study.defaults.budgets = {30};
  EXPECT_THAT(refusal([&] { solve(study, {.relax = true}); }), HasSubstr("[variation]"));
  EXPECT_THAT(refusal([&] { solve(study, {.method = Method::outer_approximation}); }),
              HasSubstr("[variation]"));
  EXPECT_THAT(refusal([&] { export_model(study, ModelFormat::lp); }), HasSubstr("[variation]"));
  study.measurements[0].kind = Kind::sensor;
  study.measurements[0].replicates = 1;
  EXPECT_NEAR(solve(study, {.criterion = "trace", .relax = true}).results[0].objective, 1.5, 1e-6);
}

}  // namespace
}  // namespace measopt::test

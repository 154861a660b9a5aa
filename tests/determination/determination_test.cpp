#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "determination/determiner.hpp"
#include "support/expectations.hpp"
#include "support/harsh_study.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// Each row is a time of one sampled measurement.
Study study_of_rows(const Matrix& rows, const std::vector<double>& deviations = {}) {
  Study study;
  for (Index p = 0; p < rows.cols(); ++p) study.parameters.push_back(fmt::format("p{}", p));
  Output output{"y", {}, rows, deviations};
  for (int k = 0; k < rows.rows(); ++k) output.times.push_back(k);
  output.stds.resize(output.times.size(), 1);
  study.sensitivities = {{{output}}};
  study.measurements = {{.name = "lab", .outputs = {"y"}, .sample_cost = 1, .std_by_reading = true}};
  return study;
}

TEST(Determined, StaysSoWhenAReadingIsAdded) {
  for (int seed = 0; seed < seeds(400); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = harsh_study(500'000 + seed);
    const Catalog catalog(study);
    const Determiner determiner(catalog);
    Selection all = everything(catalog);
    if (all.empty()) continue;
    std::rotate(all.begin(), all.begin() + seed % count_of(all), all.end());
    Selection plan;
    Determination before = determiner.of(plan, 0);
    for (const Pick& pick : all) {
      plan = with_one_more(plan, pick.item);
      const Determination after = determiner.of(plan, 0);
      EXPECT_GE(after.rank(), before.rank());
      for (int p = 0; p < catalog.parameter_count; ++p)
        EXPECT_GE(after.determines_parameter(p), before.determines_parameter(p));
      before = after;
    }
  }
}

TEST(Determined, IsTheSameInEveryCommandAndAtEveryPrecision) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    Study study = harsh_study(4 * seed);  // A design: only the budget limits it.
    study.limits = {};
    study.defaults.criterion = "D";
    const bool identified = inspect(study).undetermined.empty();
    study.measurements[0].variance = study.measurements[0].variance.value() * 1e-12;
    EXPECT_EQ(inspect(study).undetermined.empty(), identified);
    Plan all;
    for (const Measurement& m : study.measurements) all.push_back({m.name, {0}});
    EXPECT_EQ(std::isfinite(evaluate(study, all).given().objective), identified);
    for (const Sweep& sweep :
         {solve(study, {.budgets = {1e9}}), solve(study, {.budgets = {1e9}, .relax = true}), frontier(study),
          cheapest(study, {.objective = -1e3})}) {
      EXPECT_EQ(sweep.has_plan(), identified);
      EXPECT_EQ(sweep.results.back().status != Status::unidentifiable, identified);
    }
  }
}

TEST(Determined, BesideAVeryPreciseReading) {
  for (const double deviation : {1e-7, 1e-12, 1e-30}) {
    const Study study = study_of_rows(Matrix{{1, 0}, {1, 1}, {1, -1}}, {1, deviation, 1});
    const Result result = solve(study, {.budgets = {2}}).results[0];
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.objective, 2 * std::log(2 / deviation), 1e-12);
    EXPECT_NEAR(result.precision.standard_errors[0], 0.5, 1e-12);
  }
}

TEST(Determined, WithoutAVeryPreciseReadingThatCostsTooMuch) {
  Study study = random_design(3, 40, 3);
  study.prior = {};
  const double without = solve(study, {.budgets = {9}}).results[0].objective;
  study.measurements.push_back({.name = "dear", .outputs = {"run 5"}, .sample_cost = 10, .variance = 1e-18});
  const Result result = solve(study, {.budgets = {9}}).results[0];
  EXPECT_NEAR(result.objective, without, 3e-7);
  EXPECT_LT(result.nodes, 2000);
}

TEST(Determined, WhateverTheUnitsOfSparseRowsAndColumns) {
  for (int seed = 0; seed < seeds(300); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const Matrix rows = Matrix::NullaryExpr(
        6, 5, [&] { return random() % 2 == 0 ? 0 : static_cast<double>(random() % 7) - 3; });
    const auto units = [&](Index count) -> Vector {
      return Vector::NullaryExpr(count,
                                 [&] { return std::ldexp(1.0, static_cast<int>(random() % 200) - 100); });
    };
    const Matrix rescaled = units(6).asDiagonal() * rows * units(5).asDiagonal();
    EXPECT_EQ(inspect(study_of_rows(rescaled)).undetermined, inspect(study_of_rows(rows)).undetermined);
  }
}

TEST(Determined, ByOneRowAmongManyCopiesOfAnother) {
  Matrix rows = Matrix::Ones(20'000, 2);
  rows(7, 1) += 1e-5;
  EXPECT_THAT(inspect(study_of_rows(rows)).undetermined, IsEmpty());
  const Result result = solve(study_of_rows(rows.topRows(300)), {.budgets = {2}}).results[0];
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.objective, 2 * std::log(1e-5), 1e-9);
}

TEST(Determined, IsNotWhatOnlyAPreciseReadingMakesLookSo) {
  Study study = study_of_rows(Matrix{{0, 1, 1}, {1, 0, 0}}, {1e-12, 1});
  study.criteria.combination = {{"p0", 1}, {"p1", 1}};
  EXPECT_EQ(solve(study, {.budgets = {2}, .criterion = "c"}).results[0].status, Status::unidentifiable);
}

TEST(Unproved, IsTheStatusWhereTheLastBitOfARowDecides) {
  // Two precise readings of one direction differ by their rounding, which outweighs the third.
  const Study study = study_of_rows(Matrix{{0.1, 0.7}, {0.1 * 3, 0.7 * 3}, {1, 0}}, {1e-18, 1e-18, 1});
  const Result result = solve(study, {.budgets = {3}}).results[0];
  EXPECT_EQ(result.status, Status::unproved);
  EXPECT_GT(result.gap, 1e-3);
  EXPECT_EQ(sweep_from_json(to_json(solve(study, {.budgets = {3}}))).results[0].status, Status::unproved);
}

std::string printed_table(int digits, double second_rate) {
  std::string table = "output,time,a,b,c\n";
  for (int t = 1; t <= 6; ++t) {
    const double decay = std::exp(-0.3 * t);
    table += fmt::format("y,{0},{1:.{4}g},{2:.{4}g},{3:.{4}g}\n", t, 3 * decay,
                         2.2 * std::exp(-second_rate * t), t * decay, digits);
  }
  return table;
}

Study study_of_table(const std::string& table, const std::string& settings = "") {
  return parse_study(
      "format = 1\nmeasurement = [{ name = 'lab', output = 'y', kind = 'sample', sample_cost = 1, std = 1 "
      "}]\n"
      "[sensitivities]\nfile = 'q.csv'\n" +
          settings,
      {{"q.csv", table}});
}

TEST(Digits, AreTakenAsWrittenWithAWarningIfTheyAloneSeparateParameters) {
  const Study rounded = study_of_table(printed_table(4, 0.3));
  EXPECT_THAT(inspect(rounded).undetermined, IsEmpty());
  EXPECT_THAT(rounded.origin.warnings, ElementsAre(AllOf(HasSubstr("of a and b,"), HasSubstr("digits"))));
  EXPECT_THAT(study_of_table(printed_table(4, 0.9)).origin.warnings, IsEmpty());
  EXPECT_THAT(study_of_table("output,time,a,b\ny,1,1,2\ny,2,2,3\n").origin.warnings, IsEmpty());
}

TEST(Digits, BelowTheThresholdLeaveThePredictionsDetermined) {
  for (const int digits : {8, 10, 13, 17}) {
    const Study study = study_of_table(printed_table(digits, 0.3));
    EXPECT_THAT(inspect(study).undetermined, ElementsAre("a", "b"));
    // The leverages of all six readings add up to the rank.
    EXPECT_NEAR(solve(study, {.budgets = {6}, .criterion = "V"}).results[0].objective, 2.0 / 6, 1e-9);
  }
}

TEST(Digits, DoNotAddANuisanceToAnOutputThatSeesOnlyAProduct) {
  Study study = study_of_table(printed_table(9, 0.3));
  study.sensitivities[0].outputs.push_back({"z", {0}, Matrix{{1, 0, 0}}});
  study.measurements.push_back({.name = "dear", .outputs = {"z"}, .sample_cost = 100, .variance = 1});
  study.criteria.interest = {"c"};
  Study reduced = study_of_rows(columns_of(study.sensitivities[0].outputs[0].rows, {0, 2}));
  reduced.criteria.interest = {"p1"};
  for (const double budget : {2, 3, 4}) {
    const Options options{.budgets = {budget}, .criterion = "Ds"};
    const Result result = solve(study, options).results[0];
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.objective, solve(reduced, options).results[0].objective, 1e-7);
  }
}

/// Runs of a decay in which a and b are confounded, or of a damped wave. `sides` has the steps of each
/// parameter, and 0 for a base run.
Study study_of_runs(double step, int digits, const std::vector<int>& sides, bool confounded) {
  std::string table = "a,b,c,time,y\n";
  for (int moved = 0; moved < 3; ++moved) {
    for (const int side : sides) {
      Eigen::Vector3d theta(0.2, 0.5, 7);
      theta(moved) *= 1 + side * step;
      for (int k = 1; (side != 0 || moved == 0) && k <= 100; ++k) {
        const double t = 0.1 * k;
        const double y = confounded ? theta(2) * std::exp(-(theta(0) + theta(1) * theta(1)) * t)
                                    : theta(2) * std::exp(-theta(0) * t) * std::cos(theta(1) * t);
        table += fmt::format("{},{},{},{},{:.{}g}\n", theta(0), theta(1), theta(2), t, y, digits);
      }
    }
  }
  return study_of_table(table, "layout = 'runs'\nparameters = { a = 0.2, b = 0.5, c = 7 }");
}

TEST(Differences, NeverTakeTheirOwnErrorForInformation) {
  for (const auto& sides : {std::vector{1, -1}, {1, 0, -1}, {1, 0}, {0, -1}}) {
    for (const auto& [step, digits] : {std::pair{0.05, 17},
                                       {1e-2, 5},
                                       {1e-2, 6},
                                       {1e-2, 17},
                                       {1e-3, 6},
                                       {1e-4, 8},
                                       {1e-7, 17},
                                       {1e-11, 17}}) {
      SCOPED_TRACE(testing::Message()
                   << sides.size() << " sides, step " << step << ", " << digits << " digits");
      EXPECT_THAT(inspect(study_of_runs(step, digits, sides, true)).undetermined, ElementsAre("a", "b"));
      EXPECT_THAT(inspect(study_of_runs(step, digits, sides, false)).undetermined, IsEmpty());
    }
  }
}

TEST(RowErrors, HideWhatLiesWithinThemAndNothingElse) {
  Study study = study_of_rows(Matrix{{1, 1}, {1, 1.001}, {2, 1.999}});
  Matrix& errors = study.sensitivities[0].outputs[0].row_errors;
  errors = Matrix::Constant(3, 2, 1e-5);
  EXPECT_THAT(inspect(study).undetermined, IsEmpty());
  errors *= 100;
  EXPECT_THAT(inspect(study).undetermined, ElementsAre("p0", "p1"));
  EXPECT_EQ(solve(study, {.budgets = {3}}).results[0].status, Status::unidentifiable);
}

TEST(RowErrors, OfAModelLeaveItsConfoundedParametersUndetermined) {
  const Study study = model_study(
      "times = { start = 0.5, stop = 9, count = 60 }\nparameters = { a = 0.3, b = 2, c = 5 }\naccuracy = "
      "1e-3\n" +
      single_state("-a * b * x * x", "c"));
  EXPECT_THAT(inspect(study).undetermined, ElementsAre("a", "b"));
}

TEST(Unseen, DirectionsAreNamedByTheParametersThatCarryThem) {
  Matrix rows{{1, 0, 2, 0}, {0, 0, 1, 3}, {4, 0, 1, 1}, {2, 0, 5, 1}, {1, 0, 1, 1}};
  rows.col(1) = rows.col(0) + 1e-5 * rows.col(2);
  const Study study = study_of_rows(rows);
  const Inspection inspection = inspect(study);
  EXPECT_THAT(inspection.undetermined, ElementsAre("p0", "p1", "p2"));
  EXPECT_THAT(to_text(study, inspection), AllOf(HasSubstr("\np0 and p1 can't be"), HasSubstr("1 more")));
  EXPECT_THAT(solve(study, {.budgets = {5}}).results[0].message,
              AllOf(HasSubstr("(p0, p1)"), Not(HasSubstr("p2"))));
}

TEST(Unseen, ForLackOfReadingsNeedsNoSearch) {
  Study study = random_design(1, 80, 45);
  study.prior = {};
  for (Measurement& m : study.measurements) m.sample_cost = 1;
  study.limits.max_samples.reset();
  const Result result = solve(study, {.budgets = {44}}).results[0];
  EXPECT_EQ(result.status, Status::unidentifiable);
  EXPECT_THAT(result.message, AllOf(HasSubstr("at least 45"), HasSubstr("at most 44")));
  EXPECT_LE(result.nodes, 1);
}

}  // namespace
}  // namespace measopt::test

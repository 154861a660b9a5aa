#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>

#include "differences/stencil.hpp"
#include "measopt/measopt.hpp"
#include "support/expectations.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// An output at a time, of a and k.
using Response = std::function<double(double time, double a, double k)>;

double plain_decay(double time, double a, double k) { return a * std::exp(-k * time); }

struct Differenced {
  explicit Differenced(const Response& response) {
    const std::vector<double> times{1, 2, 3, 4, 5, 6, 7, 8};
    const Simulator simulator([&](const Simulator::Arguments& given) {
      ++calls;
      std::vector<double> values = times;
      for (double& value : values) value = response(value, given.at("a"), given.at("k"));
      return Simulator::Outputs{{"y", values}};
    });
    study = simulate(Study{
        .measurements = {{.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = 0.01}},
        .model = Model{.times = times, .parameters = {{"a", 2.1}, {"k", 0.31}}, .simulator = simulator}});
  }

  [[nodiscard]] const Output& y() const { return study.sensitivities[0].outputs[0]; }

  /// Of the rows, from those of the plain decay.
  [[nodiscard]] Matrix deviation() const {
    return y().rows - Matrix::NullaryExpr(y().rows.rows(), 2, [&](Index slot, Index p) {
             const double time = y().times[slot];
             return plain_decay(time, 2.1, 0.31) * (p == 0 ? 1 : -0.31 * time);
           });
  }

  int calls = 0;
  Study study;
};

TEST(Stencil, IsExactForAPolynomialAtAnySteps) {
  std::vector<Displaced> points;
  for (const double step : {0.0, 0.3, -0.1, 0.17, -0.45, 0.6, -0.8})
    points.push_back({step, Vector::Constant(1, 5 + 2 * step - 7 * step * step + std::pow(step, 3))});
  const Slopes slopes = slopes_from(points, 1, Vector::Zero(1));
  EXPECT_NEAR(slopes.values(0), 2, 1e-12);
  EXPECT_LT(slopes.errors(0), 1e-12);
}

TEST(Steps, AreFewForAnAccurateSimulator) {
  const Differenced found(plain_decay);
  EXPECT_EQ(found.calls, 1 + 2 * 6);
  EXPECT_LT(found.deviation().cwiseAbs().maxCoeff(), 1e-9);
  EXPECT_LT(found.y().row_errors.maxCoeff(), 1e-7);
  EXPECT_THAT(found.study.origin.warnings, IsEmpty());
}

TEST(Steps, OutgrowNoiseOfAnySizeAndShowWhatIsLeft) {
  for (int seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    const double size = std::pow(10.0, -3 - seed % 8);
    const Differenced found([&](double time, double a, double k) {
      return plain_decay(time, a, k) + size * (static_cast<double>(random() % 2001) / 1000 - 1);
    });
    SCOPED_TRACE(seed);
    EXPECT_LT(found.deviation().cwiseAbs().maxCoeff(), 300 * size);
    EXPECT_LT(found.deviation().norm(), 2 * found.y().row_errors.norm());
    EXPECT_THAT(found.study.origin.warnings, IsEmpty());
  }
}

// Between its jumps this error is smooth, and as steep as the model itself. So is that of an adaptive solver.
TEST(Steps, AreNotFooledByASawtooth) {
  for (const double period : {1e-4, 1e-3, 1e-2, 3e-2}) {
    const Differenced found([&](double time, double a, double k) {
      return plain_decay(time, a, k) + period * 0.3 * std::fmod(std::log(k) / period + 1e6 + 0.37 * time, 1);
    });
    EXPECT_LT(found.deviation().cwiseAbs().maxCoeff(), 0.1) << period;
    EXPECT_LT(found.deviation().norm(), 2 * found.y().row_errors.norm()) << period;
  }
}

TEST(Steps, SeeThroughCoarseResults) {
  const std::vector<std::pair<Response, double>> cases{
      {[](double time, double a, double k) { return static_cast<float>(plain_decay(time, a, k)); }, 1e-4},
      {[](double time, double a, double k) { return std::round(1e3 * plain_decay(time, a, k)) / 1e3; }, 0.01},
      {[](double time, double a, double k) { return std::round(409.6 * plain_decay(time, a, k)) / 409.6; },
       0.02}};
  for (const auto& [response, tolerance] : cases)
    EXPECT_LT(Differenced(response).deviation().cwiseAbs().maxCoeff(), tolerance);
  const Differenced counts(
      [](double time, double a, double k) { return std::round(4 * plain_decay(time, a, k)) / 4; });
  EXPECT_THAT(counts.study.origin.warnings,
              ElementsAre(AllOf(HasSubstr("k are too noisy"), HasSubstr("digits"))));
}

TEST(Steps, TakeTheModelsOwnKinksAndOscillationsForNoNoise) {
  const std::vector<Response> kinked{
      [](double time, double a, double k) { return plain_decay(time, std::min(a, 2.13), k); },
      [](double time, double a, double k) {
        return plain_decay(time, a, k) + (k * time > 1.26 && time == 4 ? 1 : 0);
      }};
  for (const Response& response : kinked) {
    const Differenced found(response);
    EXPECT_LT(found.deviation().cwiseAbs().maxCoeff(), 1e-8);
    EXPECT_THAT(found.study.origin.warnings, IsEmpty());
  }
  for (const double frequency : {10, 100, 1000}) {
    const Differenced found(
        [&](double time, double a, double k) { return a * std::sin(frequency * k * time); });
    const double phase = frequency * 0.31 * 8;
    EXPECT_NEAR(found.y().rows(7, 1), 2.1 * phase * std::cos(phase), 1e-3 * phase);
    EXPECT_THAT(found.study.origin.warnings, IsEmpty());
  }
}

TEST(Steps, DoNotPassOffTheMeanOfTwoSlopesAsADerivative) {
  const Differenced found(
      [](double time, double a, double k) { return a * std::max(time - 2 * k / 0.31, 0.0); });
  EXPECT_NEAR(found.y().row_errors(1, 1), 2.1, 0.01);
  EXPECT_THAT(found.study.origin.warnings, ElementsAre(AllOf(HasSubstr("y at time 2"), HasSubstr("kink"))));
}

TEST(Steps, GoToOneSideWhereAReadingEndsOnTheOther) {
  const Differenced found(
      [](double time, double a, double k) { return k * time < 1.56 ? plain_decay(time, a, k) : no_value; });
  EXPECT_THAT(found.y().times, ElementsAre(1, 2, 3, 4, 5));
  EXPECT_LT(found.deviation().cwiseAbs().maxCoeff(), 1e-6);
}

/// The decay's runs at these steps, with `fault` added to the run above k at time 3.
Study decay_runs(const std::vector<double>& steps, double fault) {
  std::string table = "a,k,time,y\n";
  const auto add_run = [&](double a, double k) {
    for (int time = 1; time <= 8; ++time)
      table += fmt::format("{},{},{},{}\n", a, k, time,
                           plain_decay(time, a, k) + (k > 0.31 && time == 3 ? fault : 0));
  };
  add_run(2.1, 0.31);
  for (const double step : steps) {
    add_run(2.1 * (1 + step), 0.31);
    add_run(2.1, 0.31 * (1 + step));
  }
  return parse_study(
      "format = 1\ncandidates = { kind = 'sample', sample_cost = 1, std = 0.1 }\n"
      "sensitivities = { file = 'runs.csv', layout = 'runs', parameters = { a = 2.1, k = 0.31 } }",
      {{"runs.csv", table}});
}

TEST(TablesOfRuns, GainFromFurtherSteps) {
  const double exact = -0.31 * 8 * plain_decay(8, 2.1, 0.31);
  for (const auto& [steps, tolerance] : std::vector<std::pair<std::vector<double>, double>>{
           {{0.05, -0.05}, 3e-3}, {{0.05, -0.05, 0.1, -0.1}, 1e-5}, {{0.01, 0.02, 0.03}, 3e-4}}) {
    const Output y = decay_runs(steps, 0).sensitivities[0].outputs[0];
    EXPECT_NEAR(y.rows(7, 1), exact, std::min(tolerance, y.row_errors(7, 1)));
  }
}

TEST(TablesOfRuns, NameAJumpInTheStudyAndInThePlanThatUsesIt) {
  EXPECT_THAT(decay_runs({0.01, -0.01}, 0).origin.warnings, IsEmpty());
  const Study study = decay_runs({0.01, -0.01}, -0.01);
  const auto names_it =
      AllOf(HasSubstr("sensitivities to k are"), HasSubstr("y at time 3"), HasSubstr("jumps"));
  EXPECT_THAT(study.origin.warnings, ElementsAre(names_it));
  const Sweep sweep = solve(study, {.budgets = {7, 8}});
  EXPECT_THAT(sweep_from_json(to_json(sweep)).results[1].warning, names_it);
  EXPECT_THAT(to_text(study, sweep), HasSubstr("too noisy"));
}

TEST(TablesOfRuns, TakeNanForAReadingThatDoesNotExistButNotForAFailedRun) {
  const auto read = [](const std::string& rows) {
    return parse_study(
        "format = 1\nsensitivities = { file = 'r.csv', layout = 'runs', parameters = { a = 2 } }",
        {{"r.csv", "a,time,y\n2,1,4\n3,1,6\n1,1,2\n" + rows}});
  };
  EXPECT_THAT(read("2,5,nan\n3,5,NaN\n1,5,7\n").sensitivities[0].outputs[0].times, ElementsAre(1));
  EXPECT_DOUBLE_EQ(read("2,5,8\n3,5,nan\n1,5,7\n").sensitivities[0].outputs[0].rows(1, 0), 2);
  EXPECT_THAT(refusal([&] { read("2,5,nan\n3,5,9\n1,5,7\n"); }),
              AllOf(HasSubstr("r.csv:5"), HasSubstr("every other run")));
  EXPECT_THAT(refusal([&] { read("2,5,8\n3,5,nan\n1,5,nan\n"); }), HasSubstr("too few runs that move a"));
  EXPECT_THAT(refusal([&] { read("2,5,8\n3,5,\n1,5,7\n"); }), HasSubstr("r.csv:6"));
}

}  // namespace
}  // namespace measopt::test

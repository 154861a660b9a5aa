#include <cmath>
#include <numbers>

#include "prepare/curves.hpp"
#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using std::numbers::ln10;
using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

/// x = 4·exp(−k·t) with k = 0.5, measured with the model's own error.
Study decay_study(const std::string& output, const std::string& rest = "",
                  const std::string& kind = "sample") {
  return parse_study("format = 1\nmeasurement = [{ name = 'lab', output = 'y', kind = '" + kind +
                         "', sample_cost = 1, std = 'model' }]\n[model]\ntimes = [1, 2]\nparameters.k = 0.5\n"
                         "states.x = { initial = 4, rate = '-k * x' }\noutputs.y = { formula = 'x', " +
                         output + " }\n" + rest,
                     {});
}

std::string refusal_of_decay(const std::string& output, const std::string& rest = "",
                             const std::string& kind = "sample") {
  return refusal([&] { decay_study(output, rest, kind); });
}

double information_of_all(const Study& study) {
  return solve(study, {.budgets = {100}}).results[0].precision.fim(0, 0);
}

TEST(OutputErrors, AreAFormulaOrOneForEachTime) {
  const double first = 4 * std::exp(-0.5);
  const double second = 4 * std::exp(-1.0);
  EXPECT_THAT(decay_study("std = 'k + x * t'").sensitivities[0].outputs[0].stds,
              ElementsAre(DoubleNear(0.5 + first, 1e-6), DoubleNear(0.5 + 2 * second, 1e-6)));
  EXPECT_NEAR(information_of_all(decay_study("std = [2, 'x']")), std::pow(0.5 * first / 2, 2) + 1, 1e-6);
  // Its own derivative plays no part, and may be infinite.
  EXPECT_EQ(decay_study("std = '1 + sqrt(k - 0.5)'").sensitivities[0].outputs[0].stds[1], 1);
}

TEST(OutputErrors, OnALogarithmGiveTheInformationOfThatLogarithm) {
  // k·∂ln x/∂k = −k·t, even where x has fallen to 1e-13.
  EXPECT_NEAR(information_of_all(decay_study("std = 0.1, std_scale = 'relative', times = [1, 60]")), 90025,
              0.2);
  EXPECT_NEAR(information_of_all(decay_study("std = 0.1, std_scale = 'log10'")), 125 / (ln10 * ln10), 1e-4);
}

TEST(OutputErrors, AreRefusedWhereTheyMakeNoSense) {
  EXPECT_THAT(refusal_of_decay("std = '2 - t'"),
              AllOf(HasSubstr("model.outputs.y.std"), HasSubstr("at time 2")));
  EXPECT_THAT(refusal_of_decay("std = -1, std_scale = 'log10'"), HasSubstr("above 0"));
  EXPECT_THAT(refusal_of_decay("std = [1, 2, 3]"), HasSubstr("y has 2 times, and std lists 3"));
  EXPECT_THAT(refusal_of_decay("times = [1]"), HasSubstr("give that output a std"));
  EXPECT_THAT(refusal_of_decay("std_scale = 'log10'"), HasSubstr("remove std_scale"));
  EXPECT_THAT(refusal_of_decay("std = 1, replicates = [1, 0]"), HasSubstr("replicates is 0"));
  EXPECT_THAT(refusal_of_decay("std = 1, replicates = 2", "", "sensor"),
              HasSubstr("a sensor reads each time once"));
  EXPECT_THAT(refusal_of_decay("std = '1e-15 + ((x + 1e12) - 1e12)'"),
              HasSubstr("can't be computed to the accuracy"));
}

TEST(OutputErrors, LeaveTheCurveOfAReportSmooth) {
  const Study study = decay_study("std = [0.1, 0.2], std_scale = 'log10', replicates = [1, 2]");
  const Curve curve = output_curves(study, 0, study.sensitivities[0]).at("y");
  ASSERT_GT(curve.times.size(), 100);
  EXPECT_NEAR(curve.values(50), 4 * std::exp(-0.5 * curve.times[50]), 1e-4);
}

TEST(OwnOutputs, TakeThePlaceOfTheModelsAndInheritTheirKeys) {
  const Study study = decay_study("std = 'x'", R"(outputs.z = "2 * x"
    [[experiment]]
    name = "late"
    outputs.y = { times = [4, 6], replicates = [1, 3] }
    [[experiment]]
    name = "squared"
    outputs.y = "x^2 / 4"
    [[experiment]]
    name = "plain")");
  EXPECT_EQ(study.sensitivities[0].outputs.size(), 1);
  EXPECT_EQ(study.sensitivities[2].outputs.size(), 2);
  const Result result = solve(study, {.budgets = {100}}).results[0];
  EXPECT_THAT(result.plan[0].times, ElementsAre(4, 6, 6, 6));
  EXPECT_NEAR(result.precision.fim(0, 0), (4 + 3 * 9) + (std::exp(-1.0) + 4 * std::exp(-2.0)) + 1.25, 1e-5);
  EXPECT_THAT(refusal_of_decay("std = 1", "[[experiment]]\nname = 'a'\noutputs.Y = { times = [1] }"),
              HasSubstr("unknown output 'Y'"));
  EXPECT_THAT(refusal_of_decay("std = 1", "[[experiment]]\nname = 'a'\noutputs.y = 'xx'"),
              HasSubstr("experiment[0].outputs.y"));
}

TEST(OwnScales, ChangeTheRowsAndNothingThatIsKnown) {
  const auto precision = [](const std::string& parameters, const std::string& prior) {
    const Study study = model_study("times = [1, 2, 3, 5]\noutputs.y = 'a * exp(-k * t) + c'\n" + parameters,
                                    "[prior]\n" + prior);
    return solve(study, {.budgets = {100}}).results[0].precision;
  };
  const Precision plain =
      precision("scale = 'none'\nparameters = { a = 20, k = 0.5, c = 3 }", "std = { a = 2, k = 0.1, c = 1 }");
  const std::string mixed =
      "scale = 'log10'\nparameters = { a = 20, k = { value = 0.5, scale = 'relative' }, c = { value = 3, "
      "scale = 'none' } }";
  const Eigen::Vector3d units(20 * ln10, 0.5, 1);
  for (const char* prior : {"std = { a = 2, k = 0.1, c = 1 }\nscale = 'none'",
                            "std = { a = 0.04342944819032518, k = 0.2, c = 1 }"}) {
    const Precision scaled = precision(mixed, prior);
    EXPECT_TRUE(scaled.fim.isApprox(units.asDiagonal() * plain.fim * units.asDiagonal(), 1e-10));
    for (int p = 0; p < 3; ++p) {
      EXPECT_NEAR(scaled.absolute_standard_errors[p], plain.standard_errors[p], 1e-10);
      EXPECT_NEAR(scaled.relative_standard_errors[p], plain.relative_standard_errors[p], 1e-10);
    }
  }
  EXPECT_THAT(refusal_of("times = [1]\noutputs.y = 'a'\nparameters.a = { value = 0, scale = 'log10' }"),
              HasSubstr("a is 0"));
}

TEST(Events, FireAtTheStartIfTheySaySo) {
  const auto at_one = [](const std::string& event) {
    return outputs_of("times = [1]\nparameters.a = 5\nevent = [{ set = { x = 'a' }, " + event + " }]\n" +
                      single_state("0", "1"))[0]
        .values[0];
  };
  EXPECT_EQ(at_one("when = 'x > 0'"), 1);
  EXPECT_EQ(at_one("when = 'x > 0', at_start = true"), 5);
  EXPECT_EQ(at_one("when = 't < 3'"), 5);
  EXPECT_EQ(at_one("when = 't < 3', at_start = false"), 1);
}

}  // namespace
}  // namespace measopt::test

#include <fmt/core.h>

#include <cmath>
#include <complex>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

const std::string reactor = R"toml(
times = [0.05, 0.125, 0.25, 0.5, 1]
parameters = { A1 = 84.79, A2 = 371.72, E1 = 7.777, E2 = 15.047, CA0 = 5 }
inputs.T = { times = [0, 0.125], values = [570, 300] }
definitions = { k1 = "A1 * exp(-1000 * E1 / (R * T))", k2 = "A2 * exp(-1000 * E2 / (R * T))", R = "8.314" }
outputs = { A = "CA", B = "CB", y = "CC" }
states.CA = { initial = "CA0", rate = "-k1 * CA" }
states.CB = { initial = 0, rate = "k1 * CA - k2 * CB" }
)toml";

std::array<Complex, 3> reactor_closed_form(const std::array<Complex, 5>& p, long double time) {
  Complex a = p[4];
  Complex b = 0;
  for (const auto& [kelvin, span] :
       {std::pair{570.0L, std::min(time, 0.125L)}, {300.0L, std::max(time - 0.125L, 0.0L)}}) {
    const Complex k1 = p[0] * std::exp(-1000.0L * p[2] / (8.314L * kelvin));
    const Complex k2 = p[1] * std::exp(-1000.0L * p[3] / (8.314L * kelvin));
    b = b * std::exp(-k2 * span) + a * k1 / (k2 - k1) * (std::exp(-k1 * span) - std::exp(-k2 * span));
    a *= std::exp(-k1 * span);
  }
  return {a, b, p[4] - a - b};
}

// The complex step differentiates the closed form to full precision.
void expect_reactor(const std::vector<Output>& outputs) {
  for (int p = 0; p < 5; ++p) {
    std::array<Complex, 5> parameters{84.79, 371.72, 7.777, 15.047, 5.0};
    parameters.at(p) *= Complex(1, 1e-30);
    for (int slot = 0; slot < 5; ++slot) {
      for (int k = 0; const Complex exact : reactor_closed_form(parameters, outputs[0].times[slot])) {
        EXPECT_NEAR(outputs[k].values[slot], exact.real(), 1e-8);
        EXPECT_NEAR(outputs[k++].rows(slot, p), exact.imag() * 1e30,
                    1e-6 * std::abs(exact.imag() * 1e30) + 1e-9);
      }
    }
  }
}

TEST(Model, ReactorAsAnOde) {
  expect_reactor(outputs_of(reactor + R"(states.CC = { initial = 0, rate = "k2 * CB" })"));
}

TEST(Model, ReactorAsADae) {
  expect_reactor(outputs_of(reactor + R"(algebraic.CC = { guess = 1, residual = "CA + CB + CC - CA0" })"));
}

TEST(Model, RobertsonMatchesFiniteDifferences) {
  for (const char* third :
       {"states.c = { initial = 0, rate = 'k2 * b^2' }", "algebraic.c = { residual = 'a + b + c - 1' }"}) {
    const auto robertson = [&](const Eigen::Vector3d& k) {
      return outputs_of(fmt::format(R"(times = [0.4, 40, 4e3, 4e5]
        tolerance = 1e-11
        parameters = {{ k1 = {}, k2 = {}, k3 = {} }}
        states.a = {{ initial = 1, rate = "-k1 * a + k3 * b * c" }}
        states.b = {{ initial = 0, rate = "k1 * a - k3 * b * c - k2 * b^2" }}
        {}
        outputs = {{ y = "a", b = "b", c = "c" }})",
                                    k(0), k(1), k(2), third));
    };
    const Eigen::Vector3d nominal(0.04, 3e7, 1e4);
    const auto outputs = robertson(nominal);
    EXPECT_NEAR(outputs[0].values[1], 0.7158, 1e-4);
    for (int p = 0; p < 3; ++p) {
      const Eigen::Vector3d step = 1e-3 * nominal(p) * Eigen::Vector3d::Unit(p);
      const auto above = robertson(nominal + step);
      const auto below = robertson(nominal - step);
      for (int k = 0; k < 3; ++k) {
        for (int slot = 0; slot < 4; ++slot) {
          EXPECT_NEAR(outputs[k].rows(slot, p), (above[k].values[slot] - below[k].values[slot]) / 2e-3,
                      1e-5 * outputs[k].values[slot]);
        }
      }
    }
  }
}

TEST(Model, AnAlgebraicUnknownJumpsWithItsInput) {
  const Output y = outputs_of(R"(times = [0, 1, 2]
    parameters = { k = 3 }
    inputs.u = { times = [0, 1], values = [1, 4] }
    states.x = { initial = 0, rate = "z" }
    algebraic.z = { guess = 1, residual = "z^2 - k^2 * u" }
    outputs.y = "x + z")")[0];
  for (int slot = 0; const double exact : {3, 9, 15}) EXPECT_NEAR(y.rows(slot++, 0), exact, 1e-7);
}

TEST(Model, TinyStatesAreAsAccurateAsLargeOnes) {
  const Output y = outputs_of(
      "times = [2]\nparameters.k = 1.5\nstates.x = { initial = 0, rate = '1e-15 - k * x' }\noutputs.y = 'x'")
      [0];
  EXPECT_NEAR(y.rows(0, 0) * 1e15, 2 * std::exp(-3.0) - (1 - std::exp(-3.0)) / 1.5, 1e-6);
}

TEST(Model, FaultsPointAtTheirPlace) {
  const auto fault = [](const std::string& lines) {
    return refusal([&] { outputs_of("times = [1, 3]\nparameters.rate = 1\n" + lines); });
  };
  EXPECT_THAT(fault("outputs.y = '2 * rat'"), AllOf(HasSubstr("model.outputs.y"), HasSubstr("character 5"),
                                                    HasSubstr("did you mean 'rate'")));
  EXPECT_THAT(fault("outputs.y = '(rate + '"), HasSubstr("is missing here"));
  EXPECT_THAT(fault("outputs.y = 'system(rate)'"), HasSubstr("unknown function"));
  EXPECT_THAT(fault("outputs.y = 'a'\ndefinitions = { a = 'b', b = '1 + a' }"), HasSubstr("a -> b -> a"));
  EXPECT_THAT(fault("outputs.y = 'log(rate - t)'"), HasSubstr("not finite at time 1"));
  EXPECT_THAT(fault("outputs.y = 'x'\nstates.x = { initial = 0.5, rate = 'rate * x^2' }"),
              AllOf(HasSubstr("failed at time 1.99"), HasSubstr("x = ")));
  EXPECT_THAT(
      fault("outputs.y = 'x'\nstates.x = { initial = 1, rate = 'z' }\nalgebraic.z = { residual = 'x - 1' }"),
      HasSubstr("index 1"));
  EXPECT_THAT(fault("outputs.y = 'k'\nparameters.k = 0"), HasSubstr("scale = \"none\""));
}

TEST(Uncertainty, PutsOneScenarioInEverySliceOfARange) {
  const auto sampled = [](int seed) {
    const Study study = model_study(
        "times = [1]\nparameters = { a = 1, b = 1 }\noutputs.y = 'a + b'",
        fmt::format("[uncertainty]\nranges = {{ a = [0, 8], b = [1, 2] }}\ncount = 4\nseed = {}", seed));
    std::vector<double> values;
    for (const Sensitivities& table : study.sensitivities) values.push_back(table.outputs[0].rows(0, 0));
    return values;
  };
  EXPECT_THAT(sampled(1), testing::UnorderedElementsAre(1, 3, 5, 7));
  EXPECT_EQ(sampled(1), sampled(1));
  EXPECT_NE(sampled(1), sampled(2));
}

TEST(Experiments, ChangeInputsConstantsAndInitialStates) {
  const Study study = model_study(
      "times = [1]\nparameters.k = 1\nconstants.c = 1\ninputs.u = 1\nstates.x = { initial = 0, rate = 'u' "
      "}\noutputs.y = 'k * c * x'",
      "[[experiment]]\nname = 'plain'\n[[experiment]]\nname = 'other'\nconstants.c = 2\ninputs.u = "
      "3\ninitial.x = 4");
  EXPECT_NEAR(study.sensitivities[0].outputs[0].rows(0, 0), 1, 1e-9);
  EXPECT_NEAR(study.sensitivities[1].outputs[0].rows(0, 0), 14, 1e-8);
}

}  // namespace
}  // namespace measopt::test

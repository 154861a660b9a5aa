// Models in the form in which papers print them.
#include <cmath>
#include <numbers>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

TEST(Published, AHillTermMayStartFromZero) {
  for (const std::string rate :
       {"E * c^n / (K^n + c^n)", "E / (1 + (K / c)^n)", "E * (1 - 1 / (1 + (c / K)^n))"}) {
    for (const std::string order : {"0.6", "1", "3.5"}) {
      // x is the Hill term's integral by ln(K^n + c^n), so that it has a closed form.
      std::string model = "times = [0.3, 2, 7]\nparameters = { E = 2, K = 1.5, a = 0.8, n = " + order;
      model.append(" }\nstates.c = { initial = 0, rate = 'a' }")
          .append(single_state("(" + rate + ") * if(c > 0, n * a / c, 0)"));
      expect_closed_form(model, [](long double time, const Parameters& p) {
        return p[0] * std::log(1.0L + std::pow(p[2] * time / p[1], p[3]));
      });
    }
  }
}

TEST(Published, WeibullAbsorptionMayHaveAnyShape) {
  for (const std::string shape : {"0.6", "1", "1.4", "3"}) {
    expect_closed_form(
        "times = [0.1, 1, 4]\nparameters = { s = 2, b = " + shape + " }" +
            single_state("-(b / s) * (t / s)^(b - 1) * x", "1"),
        [](long double time, const Parameters& p) { return std::exp(-std::pow(time / p[0], p[1])); });
  }
}

TEST(Published, WeibullAbsorptionMayWaitForALag) {
  expect_closed_form("times = [0.2, 1, 4]\nparameters = { s = 2, b = 2.3, lag = 0.5 }" +
                         single_state("-if(t > lag, (b / s) * ((t - lag) / s)^(b - 1), 0) * x", "1"),
                     [](long double time, const Parameters& p) {
                       return time < p[2].real() ? 1 : std::exp(-std::pow((time - p[2]) / p[0], p[1]));
                     });
}

/// The rate, integrated from 0, has the values and the sensitivities of the formula.
void expect_integral(const std::string& parameters, const std::string& rate, const std::string& formula) {
  SCOPED_TRACE(rate);
  const std::string head = "times = [0.8, 2, 5, 30]\nparameters = { " + parameters + " }\n";
  const Output found = outputs_of(head + single_state(rate))[0];
  const Output exact = outputs_of(head + "outputs.y = '" + formula + "'")[0];
  EXPECT_THAT(found.values, Pointwise(DoubleNear(1e-6), exact.values));
  EXPECT_LE((found.rows - exact.rows).cwiseAbs().maxCoeff(), 2e-6);
}

TEST(Published, TransitAbsorptionIntegratesToTheGammaDistribution) {
  for (const std::string rate :
       {"k * (k * t)^n * exp(-k * t) / gamma(n + 1)", "k * (k * t)^n * exp(-k * t) / factorial(n)",
        "exp(log(k) + n * log(k * t) - k * t - lgamma(n + 1))"}) {
    for (const std::string chain : {"k = 1.2, n = 0.4", "k = 2, n = 3.7", "k = 20, n = 40"})
      expect_integral(chain, rate, "gammainc(n + 1, k * t)");
  }
}

TEST(Published, InverseGaussianAbsorptionIntegratesToItsDistribution) {
  for (const std::string parameters : {"m = 2, v = 0.5", "m = 1.5, v = 3", "m = 2.1, v = 0.02"}) {
    expect_integral(parameters, "sqrt(m / (2 * pi * v * t^3)) * exp(-(t - m)^2 / (2 * v * m * t))",
                    "normcdf((t - m) / sqrt(v * m * t)) + exp(2 / v) * normcdf(-(t + m) / sqrt(v * m * t))");
  }
}

TEST(Published, MichaelisMentenEliminationIsLambertsFunction) {
  expect_integral("V = 0.4, K = 0.7, c = 2", "V * (c - x) / (K + c - x)",
                  "c - K * lambertw(c / K * exp((c - V * t) / K))");
}

const std::string turnover = R"(times = [1]
    parameters = { made = 2, lost = 0.5 }
    states.waste = { initial = 0, rate = "lost * x" }
    )";

TEST(SteadyState, AStateMayGrowBesideIt) {
  const std::string model = turnover + "states.x = { initial = 0, rate = 'made - lost * x' }\n";
  expect_closed_form(model + "outputs.y = { formula = 'x', steady = true }",
                     [](long double, const Parameters& p) { return p[0] / p[1]; });
  expect_closed_form(model + "steady_start.set.waste = 0\noutputs.y = 'waste'",
                     [](long double time, const Parameters& p) { return p[0] * time; });
  EXPECT_THAT(refusal_of(model + "outputs.y = { formula = 'waste', steady = true }"), HasSubstr("waste"));
  EXPECT_THAT(refusal_of(model + "steady_start = true\noutputs.y = 'waste'"), HasSubstr("waste"));
}

TEST(SteadyState, ComesAfterTheLastChangeHoweverLate) {
  const std::string model = turnover + "outputs.y = { formula = 'x', steady = true }\n";
  const auto tripled = [](long double, const Parameters& p) { return 3.0L * p[0] / p[1]; };
  const std::string until_supply = model + "states.x = { initial = 0, rate = 'made * (";
  for (const std::string supply : {"if(t > 5e6, 3, 1)", "if(t^2 > 1e9, 3, 1)", "2 + tanh(t - 4000)"})
    expect_closed_form(std::string(until_supply).append(supply).append(") - lost * x' }"), tripled);
  expect_closed_form(model + R"(states.x = { initial = 0, rate = "made * u - lost * x" }
    states.u = { initial = 1, rate = 0 }
    event = [{ when = "t >= 1e5", set = { u = 3 } }])",
                     tripled);
}

TEST(SteadyState, EventsMayFireOnTheWayToIt) {
  const std::string model = turnover + R"(states.x = { initial = 0, rate = "made * u - lost * x" }
    states.u = { initial = 1, rate = 0 }
    event = [{ when = "x > 3", set = { u = 2 } }, { when = "t >= 2", set = { u = 9 } }]
    outputs.y = "x"
    )";
  expect_closed_form(model + "steady_start.events = true",
                     [](long double, const Parameters& p) { return 2.0L * p[0] / p[1]; });
  expect_closed_form(model + "steady_start = true",
                     [](long double, const Parameters& p) { return p[0] / p[1]; });
}

TEST(RoundedTimes, AFloorCountsTheDoseAtItsOwnTime) {
  const Output y = outputs_of(R"(times = [0.3, 0.6, 0.7, 1.2]
    parameters.a = 1
    constants.tau = 0.1
    outputs.y = "a * floor(t / tau) + mod(t, tau) * 100")")[0];
  EXPECT_THAT(y.values, Pointwise(DoubleNear(1e-12), {3.0, 6.0, 7.0, 12.0}));
}

TEST(RoundedTimes, AResetKeepsTheDoseThatGoesWithIt) {
  for (const std::string when :
       {"t >= 0.3", "t > 0.3", "t >= 3 * 0.1", "mod(t, 0.3) < 0.05", "t^2 >= 0.09"}) {
    expect_closed_form(
        "times = [0.45]\nparameters = { k = 0.5, a = 2 }" + single_state("-k * x") +
            "dose = [{ state = 'x', amount = 'a', every = 0.1, count = 4 }]\n"
            "event = [{ when = '" +
            when + "', set = { x = 0 } }]",
        [](long double time, const Parameters& p) { return p[1] * std::exp(-p[0] * (time - 0.3L)); });
  }
}

TEST(ListedChanges, ThousandsOfInfusionsAndEventsAddUp) {
  constexpr int count = 2000;
  std::string lists = "dose = [";
  for (int k = 0; k < count; ++k)
    lists += "{ state = 'x', amount = 'a', duration = 1.5, time = " + std::to_string(k) + " },";
  lists += "]\nevent = [";
  for (int k = 0; k < count; ++k)
    lists += "{ when = 't >= " + std::to_string(k) + ".25', set = { x = 'x + b' } },";
  expect_closed_form("times = [2010]\nparameters = { a = 3, b = 0.5 }" + single_state("0") + lists + "]",
                     [](long double, const Parameters& p) { return Complex(count) * (p[0] + p[1]); });
}

}  // namespace
}  // namespace measopt::test

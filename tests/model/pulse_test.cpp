#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

/// A pulse of height a and width w at the time c, into a state that decays at the rate k.
const std::string narrow_pulse =
    "times = [600, 700, 1000]\nparameters = { a = 2, c = 613.7, w = 0.05, k = 0.003 }\n";

Complex after_box(long double time, const Parameters& p) {
  if (time < p[1].real()) return 0;
  return p[0] / p[3] * (std::exp(p[3] * p[2]) - 1.0L) * std::exp(-p[3] * (time - p[1]));
}

TEST(Pulses, ABoxIsTheSameHoweverItIsWritten) {
  for (const std::string box :
       {"if(t > c and t < c + w, 1, 0)", "(t >= c) * (t <= c + w)", "(t - c) * (t - c - w) < 0",
        "abs(t - c - w / 2) < w / 2", "not (t < c or t > c + w)", "mod(t - c, 5000) < w",
        "floor(t / c) - floor(t / (c + w))", "((t - c) / abs(t - c) - (t - c - w) / abs(t - c - w)) / 2",
        "((t - c) / sqrt((t - c)^2) - (t - c - w) / ((t - c - w)^2)^0.5) / 2",
        "(tanh(1e4 * (t - c)) - tanh(1e4 * (t - c - w))) / 2",
        "(erf(1e4 * (t - c)) - erf(1e4 * (t - c - w))) / 2",
        "1 / (1 + exp(-1e4 * (t - c))) / (1 + exp(1e4 * (t - c - w)))",
        "min(1, max(0, 1e5 * (t - c))) - min(1, max(0, 1e5 * (t - c - w)))"})
    expect_closed_form(narrow_pulse + single_state(fmt::format("a * ({}) - k * x", box)), after_box);
}

TEST(Pulses, ABoxMayBeAnInputADoseAnEventOrAnAlgebraicUnknown) {
  const std::string flag =
      "states.on = { initial = 0, rate = 0 }\n"
      "event = [{ when = 't >= c', set = { on = 1 } }, { when = 't >= c + w', set = { on = 0 } }]";
  for (const std::string& lines :
       {single_state("u - k * x") + "inputs.u = { times = [0, 'c', 'c + w'], values = [0, 'a', 0] }",
        single_state("u - k * x") + "inputs.u = 'if(t > c and t < c + w, a, 0)'",
        single_state("-k * x") + "dose = [{ state = 'x', amount = 'a * w', time = 'c', duration = 'w' }]",
        single_state("a * on - k * x") + flag, single_state("if(on >= 1, a, 0) - k * x") + flag,
        single_state("z - k * x") +
            "algebraic.z = { guess = 1, residual = 'z^3 + z - if(t > c and t < c + w, a^3 + a, 0)' }"})
    expect_closed_form(narrow_pulse + lines, after_box);
}

TEST(Pulses, ASmoothOneIsNotSteppedOver) {
  const auto after_bell = [](long double time, const Parameters& p) {
    const Complex area = p[0] * p[2] * std::sqrt(std::numbers::pi_v<long double>);
    return time < p[1].real() ? 0 : area * std::exp(std::pow(p[3] * p[2] / 2.0L, 2) - p[3] * (time - p[1]));
  };
  for (const char* bell : {"exp(-((t - c) / w)^2)", "1 / exp((t - c) * (t - c) / w / w)",
                           "exp(1)^(-((t - c) / w)^2)", "exp(-((clock - c) / w)^2)"}) {
    expect_closed_form(fmt::format("{}{}states.clock = {{ initial = 0, rate = 1 }}", narrow_pulse,
                                   single_state(fmt::format("a * {} - k * x", bell))),
                       after_bell);
  }
  expect_closed_form(narrow_pulse + single_state("a / (1 + ((t - c) / w)^2)"),
                     [](long double time, const Parameters& p) {
                       // atan of a complex step, whose library version loses the imaginary part.
                       const auto angle = [](Complex x) {
                         return Complex(std::atan(x.real()), x.imag() / (1 + x.real() * x.real()));
                       };
                       return p[0] * p[2] * (angle((time - p[1]) / p[2]) + angle(p[1] / p[2]));
                     });
}

TEST(Pulses, AHighPowerOfASineIsATrainOfThem) {
  expect_closed_form(
      "times = [31, 94]\nparameters = { a = 2, w = 0.1 }" + single_state("a * sin(w * t)^10000"),
      [](long double time, const Parameters& p) {
        const long double area = std::sqrt(std::numbers::pi_v<long double>) *
                                 std::exp(std::lgamma(5000.5L) - std::lgamma(5001.0L));
        return (time < 50 ? 1 : 3) * area * p[0] / p[1];
      });
}

TEST(Switches, OneThatIsBarelyCrossedIsFound) {
  expect_closed_form(
      "times = [50, 100]\nparameters = { a = 2, w = 0.1 }" + single_state("a * (sin(w * t) > 0.99999)"),
      [](long double time, const Parameters& p) {
        return (time < 70 ? 2 : 4) * std::acos(static_cast<long double>(0.99999)) * p[0] / p[1];
      });
}

TEST(Switches, ABranchNeedsNoValueBeyondItsSwitch) {
  expect_closed_form(
      "times = [1, 3]\nparameters = { D = 2.2, a = 0.8 }" + single_state("if(t < D, a + sqrt(D - t), 0)"),
      [](long double time, const Parameters& p) {
        const Complex left = time < p[0].real() ? p[0] - time : 0;
        return p[1] * (p[0] - left) + (p[0] * std::sqrt(p[0]) - left * std::sqrt(left)) / 1.5L;
      });
  expect_closed_form("times = [0.5, 3]\nparameters = { b = 1.5, L = 0.4 }" +
                         single_state("-b * max(t - L, 0)^(b - 1) * x", "1"),
                     [](long double time, const Parameters& p) {
                       return std::exp(-std::exp(p[0] * std::log(time - p[1])));
                     });
}

TEST(Switches, AReactionOfLowOrderRunsOut) {
  for (const std::string order : {"0.3", "0.5"}) {
    for (const char* rate : {"-k * max(x, 0)^n", "if(x > 0, -k * x^n, 0)"}) {
      expect_closed_form(
          "times = [1, 1.5, 2.25, 4]\nparameters = { k = 0.9, n = " + order + " }" + single_state(rate, "1"),
          [](long double time, const Parameters& p) {
            const Complex left = 1.0L - p[0] * (1.0L - p[1]) * time;
            return left.real() > 0 ? std::exp(std::log(left) / (1.0L - p[1])) : 0;
          });
    }
  }
}

TEST(Switches, ARateThatIsInfiniteAtAnEstimatedTimeIsRefused) {
  for (const char* rate : {"if(t > L, (t - L)^(b - 1), 0)", "if(t < L, (L - t)^(b - 1), 0)"}) {
    EXPECT_THAT(
        refusal_of("times = [1]\naccuracy = 0.02\nparameters = { b = 0.3, L = 0.4 }" + single_state(rate)),
        testing::HasSubstr("at time 0.4"));
  }
  expect_closed_form("times = [1]\nparameters = { b = 0.5, L = 0.4 }" +
                         single_state("if(t > L, b * (t - L + 1e-6)^(b - 1), 0)"),
                     [](long double time, const Parameters& p) {
                       return std::exp(p[0] * std::log(time - p[1] + 1e-6L)) -
                              std::exp(p[0] * std::log(1e-6L));
                     });
}

TEST(Switches, AnEmptyTankRefillsAtAnEstimatedTime) {
  expect_closed_form("times = [6.5, 8]\nparameters = { c = 0.5, q = 0.3, opened = 6 }" +
                         single_state("if(t > opened, q, 0) - c * sqrt(max(x, 0))", "1"),
                     [](long double time, const Parameters& p) {
                       // With c·√x/q = 1 − exp(−w), the time since the opening is 2q(w − 1 + exp(−w))/c².
                       const Complex elapsed = (time - p[2]) * p[0] * p[0] / (2.0L * p[1]);
                       Complex w = 1;
                       for (int k = 0; k < 20; ++k)
                         w -= (w - 1.0L + std::exp(-w) - elapsed) / (1.0L - std::exp(-w));
                       const Complex root = (1.0L - std::exp(-w)) * p[1] / p[0];
                       return root * root;
                     });
}

TEST(Switches, TwoThatCoincideKeepTheirOwnParameters) {
  expect_closed_form(
      "times = [3]\nparameters = { a = 1, b = 1 }" + single_state("2 * (t > a) + 5 * (t > b)"),
      [](long double time, const Parameters& p) { return 2.0L * (time - p[0]) + 5.0L * (time - p[1]); });
}

TEST(Switches, WhatIsMultipliedByZeroCostsNoStepsUnlessTheZeroIsEstimated) {
  expect_closed_form("times = [1000]\nparameters.k = 0.001\ninputs.u = { times = [0], values = [0] }" +
                         single_state("u * sin(1e6 * t) - k * x", "1"),
                     [](long double time, const Parameters& p) { return std::exp(-p[0] * time); });
  const Output y = outputs_of("times = [1000]\nscale = 'none'\nparameters.leak = 0" +
                              single_state("leak * exp(-(100 * (t - 613))^2)"))[0];
  EXPECT_NEAR(y.rows(0, 0), std::sqrt(std::numbers::pi) / 100, 1e-8);
}

}  // namespace
}  // namespace measopt::test

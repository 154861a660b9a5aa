#include <fmt/core.h>

#include <cmath>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST(Accuracy, EachStateIsFollowedAtItsOwnSize) {
  const auto log_of = [](const std::string& rate) {
    return "\nstates.x = { initial = 'a', rate = '" + rate + "' }\noutputs.y = 'log(x)'\n";
  };
  const std::string common =
      "times = [1, 25, 100]\nparameters = { a = 1e-9, k = 1 }\nstates.cells = { initial = 1e9, rate = 0 }";
  expect_closed_form(common + log_of("-k * x"),
                     [](long double time, const Parameters& p) { return std::log(p[0]) - p[1] * time; });
  expect_closed_form(common + log_of("k * x"),
                     [](long double time, const Parameters& p) { return std::log(p[0]) + p[1] * time; });
}

TEST(Accuracy, WhatGrowsFromAlmostNothingIsKept) {
  expect_closed_form(
      "times = [100]\nparameters = { k = 1.5, b = 0.0299 }" + single_state("(b * t - k) * x", "1"),
      [](long double time, const Parameters& p) {
        return std::exp(p[1] * time * time / 2.0L - p[0] * time);
      });
  expect_closed_form(
      "times = [60]\nparameters = { m = 1e-25, g = 1 }" + single_state("m + g * x"),
      [](long double time, const Parameters& p) { return p[0] / p[1] * (std::exp(p[1] * time) - 1.0L); });
}

TEST(Accuracy, AParameterOfZeroDoesNotSwampTheOthers) {
  const Output y =
      outputs_of("times = [1e5]\nscale = 'none'\nparameters = { a = 1e-9, k = 1e-5, source = 0 }" +
                 single_state("source - k * x", "a"))[0];
  const Eigen::RowVector3d exact(std::exp(-1.0), -1e-4 * std::exp(-1.0), 1e5 * (1 - std::exp(-1.0)));
  EXPECT_LT((y.rows.cwiseQuotient(exact).array() - 1).abs().maxCoeff(), 1e-7);
}

TEST(Accuracy, AStateThatIsOnlyRoundingDoesNotStall) {
  expect_closed_form(R"toml(times = [1, 100]
    parameters = { s = 0.3, k = 0.7 }
    states.x = { initial = "s / k", rate = "s - k * x" }
    states.e = { initial = 0, rate = "x * k / s * 3 - 3" }
    states.f = { initial = 0, rate = "abs(e) - f" }
    outputs.y = "x + f")toml",
                     [](long double /*time*/, const Parameters& p) { return p[0] / p[1]; });
}

// A catalyst that is taken and given back, at the head of a long cascade. Its loss through h is below 1e-12.
TEST(Accuracy, ASensitivityThatCancelsDoesNotStall) {
  expect_closed_form(R"toml(times = [1, 10]
    parameters = { a = 0.1, b = 1e-5, c = 1e-6, d = 0.1, e = 1e-4, f = 1e-5, g = 1e-5, h = 1e-6 }
    states.x0 = { initial = 1, rate = "-h * x0 * x5 - a * x0 + a * x0" }
    states.x1 = { initial = 100, rate = "a * x0" }
    states.x2 = { initial = 100, rate = "b * x1" }
    states.x3 = { initial = 0, rate = "c * x2" }
    states.x4 = { initial = 0, rate = "d * x3" }
    states.x5 = { initial = 0, rate = "e * x4" }
    states.x6 = { initial = 0, rate = "f * x5" }
    states.x7 = { initial = 0, rate = "g * x6" }
    outputs.y = "x2")toml",
                     [](long double time, const Parameters& p) {
                       return 100.0L + p[1] * time * (100.0L + p[0] * time / 2.0L);
                     });
}

TEST(Accuracy, AStateBehindAClosedGateDoesNotStall) {
  expect_closed_form(R"toml(times = [1, 10]
    parameters = { k = 0.05, open = 4 }
    states.d = { initial = 0, rate = "k * exp(d)" }
    states.x = { initial = 0, rate = "1 + tanh((d - open) / 0.1) - x" }
    outputs.y = "d + x")toml",
                     [](long double time, const Parameters& p) { return -std::log(1.0L - p[0] * time); });
}

TEST(Accuracy, ATransientOfAnySpeedKeepsWhatItMoves) {
  for (const double speed : {1e12, 1e18, 1e24, 1e36}) {
    SCOPED_TRACE(speed);
    expect_closed_form(fmt::format(R"toml(times = [1, 10]
      parameters = {{ a = 7, d = 0.3 }}
      definitions.bound = "{:e} * free - 0.5 * held"
      states.free = {{ initial = "a", rate = "-bound" }}
      states.held = {{ initial = 1, rate = "bound - d * held" }}
      dose = [{{ state = "free", amount = 2, time = 0.5 }}]
      outputs.y = "held")toml",
                                   speed),
                       [](long double time, const Parameters& p) {
                         return (p[0] + 1.0L + 2.0L * std::exp(0.5L * p[1])) * std::exp(-p[1] * time);
                       });
  }
}

TEST(Accuracy, ALeakThatIsLostInTheRoundingOfAnExchangeIsRefused) {
  EXPECT_THAT(refusal_of(R"toml(times = [1, 4]
    parameters = { a = 22, leak = 0.083 }
    definitions = { out = "7.1e18 * x", back = "7.9e23 * z" }
    states.x = { initial = "a", rate = "-leak * x - out + back" }
    states.z = { initial = 0, rate = "out - back" }
    outputs.y = "x")toml"),
              HasSubstr("accuracy"));
  // Here y is 8733.28, and without their noise all passes would agree on 8761.12.
  EXPECT_THAT(refusal_of(R"toml(times = [1]
    parameters = { a = 1, k0 = 9.9e16, k1 = 0.049, k2 = 1.7, k4 = 1e17, k5 = 5.6e13, k6 = 0.18, k8 = 0.97, k9 = 0.37 }
    states.u = { initial = "a", rate = "a - k2 * u - k4 * u + k5 * v - k6 * u" }
    states.v = { initial = "290 * a", rate = "290 * a + k0 * w + k4 * u - k5 * v - k8 * v" }
    states.w = { initial = "650 * a", rate = "650 * a - k0 * w - k1 * w + k2 * u - k9 * w" }
    outputs.y = { formula = "6 * u + 9 * v + 3 * w", steady = true })toml"),
              HasSubstr("accuracy"));
}

TEST(Accuracy, ASteadyStateWaitsForWhatIsFarSlowerThanTheRest) {
  // From 3 the value is at rest from the start, and only its sensitivities have yet to move.
  for (const char* initial : {"1", "3"}) {
    for (const char* fast : {"1e12", "1e25"}) {
      const std::string model = fmt::format(
          "times = [1]\nparameters = {{ made = 1.5, lost = 0.5 }}\nstates.z = {{ initial = 1, rate = '{} * "
          "(1 - z)' }}\n"
          "states.x = {{ initial = {}, rate = 'made * z - lost * x' }}\n",
          fast, initial);
      for (const char* reading :
           {"steady_start = true\noutputs.y = 'x'", "outputs.y = { formula = 'x', steady = true }"})
        expect_closed_form(model + reading,
                           [](long double /*time*/, const Parameters& p) { return p[0] / p[1]; });
    }
  }
}

TEST(Accuracy, ATailThatFallsLikeAPowerIsNoDrift) {
  for (const std::string rate : {"a^2 / (1 + k * a * t)^2", "monomer^2"}) {
    expect_closed_form(R"toml(times = [1]
      parameters = { a = 2, k = 0.5 }
      outputs.y = { formula = "x", steady = true }
      states.monomer = { initial = "a", rate = "-k * monomer^2" }
      states.x = { initial = 0, rate = ")toml" +
                           rate + "\" }",
                       [](long double /*time*/, const Parameters& p) { return p[0] / p[1]; });
  }
}

TEST(Accuracy, FlowsThatBalanceButForRoundingAreAtRest) {
  expect_closed_form(R"toml(times = [1]
    steady_start = true
    parameters = { feed = 0.3, k = 2 }
    states.volume = { initial = 1, rate = "feed - 0.1 * feed - 0.2 * feed - 0.7 * feed" }
    states.x = { initial = 0, rate = "feed / volume - k * x" }
    outputs.y = "x")toml",
                     [](long double /*time*/, const Parameters& p) { return p[0] / p[1]; });
}

TEST(Accuracy, AParameterThatCancelsHasNoInformation) {
  const Study study = model_study(
      "times = [1, 3]\nparameters = { V = 3, k = 0.7 }\nstates.x = { initial = 'V', rate = '-k * V * (x / "
      "V)' }\noutputs.y = 'x / V'");
  EXPECT_THAT(inspect(study).undetermined, testing::ElementsAre("V"));
}

Study relative_tail(const std::string& last_time, const std::string& keys = "") {
  return parse_study(
      "format = 1\nmeasurement = [{ name = 'lab', output = 'y', kind = 'sample', relative_std = 0.1" + keys +
      " }]\n[model]\ntimes = [1, " + last_time + "]\nparameters = { a = 2, k = 1 }" +
      single_state("-k * x", "a"));
}

TEST(Accuracy, ARelativeErrorMakesATailExactOrIsRefused) {
  const Output y = relative_tail("90").sensitivities[0].outputs[0];
  EXPECT_NEAR(y.rows(1, 1) / y.values[1], -90, 1e-5);
  EXPECT_NEAR(y.values[1] * std::exp(90.0), 2, 2e-6);
  EXPECT_THAT(refusal([] { relative_tail("600"); }), AllOf(HasSubstr("time 600"), HasSubstr("min_std")));
  EXPECT_NO_THROW(relative_tail("600", ", min_std = 1e-3"));
  EXPECT_NO_THROW(relative_tail("600", ", std = 1e-3"));
}

TEST(Accuracy, CancellationInAFormulaIsMeasured) {
  const auto nearly_equal = [](const std::string& b) {
    return "times = [1, 5]\nparameters = { a = 1, b = " + b +
           " }\noutputs.y = '(exp(-b * t) - exp(-a * t)) / (a - b)'\n";
  };
  EXPECT_THAT(refusal_of(nearly_equal("1.000000001")),
              AllOf(HasSubstr("of y at time"), HasSubstr("nearly equal")));
  EXPECT_THAT(refusal_of(nearly_equal("1.000003")), HasSubstr("accuracy = "));
  const auto accuracy = inspect(model_study(nearly_equal("1.000003") + "accuracy = 1e-3")).accuracy;
  EXPECT_THAT(accuracy.value_or(RowAccuracy{}).relative, AllOf(testing::Gt(1e-6), testing::Lt(1e-3)));
}

TEST(Accuracy, AnOutputThatNothingMeasuresOnlyWarns) {
  const Study study = model_study(
      "times = [1]\nparameters = { a = 1, b = 1.000000001 }\noutputs = { y = 'a * b', z = '(exp(-b) - "
      "exp(-a)) / (a - b)' }");
  EXPECT_THAT(study.origin.warnings, testing::ElementsAre(HasSubstr("of z at time 1")));
  EXPECT_THAT(refusal([&] { simulate(study.model.value_or(Model{})); }), HasSubstr("of z at time 1"));
}

TEST(Algebraic, ATitrationKeepsItsRoot) {
  const auto acidity = [](const std::function<long double(long double)>& base) {
    return [base](long double time, const Parameters& p) {
      const Complex excess = base(time) - p[0];
      const Complex root = std::sqrt(excess * excess + 4.0L * p[1]);
      return excess.real() < 0 ? (root - excess) / 2.0L : 2.0L * p[1] / (root + excess);
    };
  };
  const ClosedForm gradual = acidity([](long double time) { return time / 100; });
  const ClosedForm sudden = acidity([](long double time) { return time > 2 && time < 5 ? 0.08L : 0; });
  for (const std::string balance : {"h - Kw / h + b - c0", "h^2 + (b - c0) * h - Kw"}) {
    const std::string common =
        "times = [1, 4.99, 5.01, 9]\nparameters = { c0 = 0.05, Kw = 1e-14 }\noutputs.y = 'h'\nalgebraic.h = "
        "{ guess = 0.05, residual = '" +
        balance + "' }\n";
    expect_closed_form(common + "states.b = { initial = 0, rate = 0.01 }", gradual);
    expect_closed_form(common + "definitions.b = '0.01 * t'", gradual);
    expect_closed_form(common + "definitions.b = 'if(t > 2 and t < 5, 0.08, 0)'", sudden);
    expect_closed_form(
        common +
            "states.b = { initial = 0, rate = 0 }\n"
            "dose = [{ state = 'b', amount = 0.08, time = 2 }, { state = 'b', amount = -0.08, time = 5 }]",
        sudden);
  }
}

TEST(Algebraic, AnUnknownMayWorkASwitch) {
  expect_closed_form("times = [1, 4]\nparameters = { a = 1, h = 1.3 }" + single_state("if(z > h, 2, 1) * a") +
                         "algebraic.z = { residual = 'z + z^3 - x' }",
                     [](long double time, const Parameters& p) {
                       return time < 2 ? p[0] * time : 2.0L * p[0] * time - p[1] - p[1] * p[1] * p[1];
                     });
}

TEST(Failures, SayWhereAndWhatToWriteInstead) {
  for (const auto& [rate, initial, place, cure] :
       {std::array{"k * x^2", "0.5", "time 1.99", "grows without bound"},
        {"300 * k * x", "1", "time 2.3", "grows without bound"},
        {"-k * x^0.5", "1", "time 2", "max(x, 0)^n"},
        {"-k * sqrt(x)", "1", "time 2", "sqrt(max(x, 0))"},
        {"k / (2 - t)", "0", "time 2", "divides by"},
        {"k * log(2 - t)", "0", "time 2", "logarithm"},
        {"if(x < 1, k, -k)", "0", "time 1", "tanh"},
        {"k * sin(1e7 * t)", "0", "time 0.0", "mean"}}) {
    EXPECT_THAT(refusal_of("times = [1, 3]\nparameters.k = 1" + single_state(rate, initial)),
                AllOf(HasSubstr("model.states"), HasSubstr(place), HasSubstr(cure)))
        << rate;
  }
  EXPECT_THAT(refusal_of("times = [1, 3]\nparameters.k = 2\nalgebraic.z = { guess = 1, residual = 'z^2 - k + "
                         "t' }\noutputs.y = 'z'"),
              AllOf(HasSubstr("time 2"), HasSubstr("root")));
}

// Every state feeds every other, so factorising costs more than iterating with an older matrix.
TEST(Accuracy, ADenseModelIsAsRightAsASparseOne) {
  constexpr int size = 60;
  std::string model =
      "times = [0.5, 4]\nparameters = { k = 0.7, mixing = 40 }\noutputs.y = 'x0'\ndefinitions.mean = '(0";
  for (int i = 0; i < size; ++i) model += fmt::format(" + x{}", i);
  model += fmt::format(") / {}'\n", size);
  for (int i = 0; i < size; ++i)
    model +=
        fmt::format("states.x{0} = {{ initial = {1}, rate = 'mixing * (mean - x{0}) - k * mean * x{0}' }}\n",
                    i, i == 0 ? size : 0);
  expect_closed_form(model, [](long double time, const Parameters& p) {
    return (1.0L + (size - 1.0L) * std::exp(-p[1] * time)) / (1.0L + p[0] * time);
  });
}

}  // namespace
}  // namespace measopt::test

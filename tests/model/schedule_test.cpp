#include <cmath>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST(Doses, TheirLagIntervalAndAmountMayBeEstimated) {
  expect_closed_form(R"(times = [0.2, 0.5, 9, 30, 100]
    parameters = { ka = 1.5, k = 0.1, lag = 0.4, every = 8, F = 0.7 }
    states = { gut = { initial = 0, rate = "-ka * gut" }, body = { initial = 0, rate = "ka * gut - k * body" } }
    dose = [{ state = "gut", amount = "100 * F", time = "lag", every = "every", count = 5 }]
    outputs.y = "body")",
                     [](long double time, const Parameters& p) {
                       Complex sum = 0;
                       for (const long double number : {0, 1, 2, 3, 4}) {
                         const Complex since = time - p[2] - number * p[3];
                         if (since.real() > 0) sum += std::exp(-p[1] * since) - std::exp(-p[0] * since);
                       }
                       return 100.0L * p[4] * p[0] / (p[0] - p[1]) * sum;
                     });
}

TEST(Doses, InfusionsMayOverlap) {
  expect_closed_form("times = [0.5, 1.5, 2.2, 9]\nparameters = { D = 2.5, a = 3 }" + single_state("0") +
                         "dose = [{ state = 'x', amount = 'a', duration = 'D', every = 1, count = 3 }]",
                     [](long double time, const Parameters& p) {
                       Complex sum = 0;
                       for (const long double start : {0, 1, 2})
                         sum +=
                             time - start > p[0].real() ? p[1] : p[1] / p[0] * std::max(0.0L, time - start);
                       return sum;
                     });
}

TEST(Doses, AReadingAtTheirTimeSeesThem) {
  const Output y = outputs_of("times = [0, 0.3, 0.7]\nparameters.a = 1" + single_state("0") +
                              "dose = [{ state = 'x', amount = 'a', every = 0.1, count = 30 }]")[0];
  EXPECT_THAT(y.values, testing::ElementsAre(1, 4, 8));
}

TEST(Doses, ALagOfZeroHasItsSensitivity) {
  const Output y =
      outputs_of("times = [2]\nscale = 'none'\nparameters = { lag = 0, k = 0.5 }" + single_state("-k * x") +
                 "dose = [{ state = 'x', amount = 3, time = 'lag' }]")[0];
  EXPECT_NEAR(y.rows(0, 0), 1.5 * std::exp(-1.0), 1e-7);
}

TEST(Doses, FaultsNameTheirKey) {
  const auto fault = [](const std::string& keys) {
    return refusal_of("times = [1]\nparameters.k = 1" + single_state("-k * x") + "dose = [{ " + keys + " }]");
  };
  EXPECT_THAT(fault("state = 'X', amount = 1"), AllOf(HasSubstr("model.dose[0].state"), HasSubstr("'x'")));
  EXPECT_THAT(fault("state = 'x', amount = 'x'"), HasSubstr("only parameters and constants"));
  EXPECT_THAT(fault("state = 'x', amount = 1, time = '-k'"), HasSubstr("'time' is -1"));
  EXPECT_THAT(fault("state = 'x', amount = 1, every = 2"), HasSubstr("add count"));
  EXPECT_THAT(fault("state = 'x', amount = 1, count = 2"), HasSubstr("add every"));
  EXPECT_THAT(fault("state = 'x', amount = 1, every = 1, count = 2.5"), HasSubstr("whole number"));
  EXPECT_THAT(fault("state = 'x', amount = 1, every = 1e-9, count = 1e12"), HasSubstr("use fewer"));
}

const std::string bouncing_ball = R"(parameters = { g = 9.81, e = 0.8, h = 1 }
  states = { x = { initial = "h", rate = "v" }, v = { initial = 0, rate = "-g" } }
  event = [{ when = "x < 0", set = { v = "-e * v" } }]
  outputs.y = "x"
)";

TEST(Events, ABallBounces) {
  expect_closed_form(bouncing_ball + "times = [0.3, 1, 2, 3.5]", [](long double time, const Parameters& p) {
    Complex speed = std::sqrt(2.0L * p[0] * p[2]);
    Complex since = time + speed / p[0];
    for (; since.real() > 2 * (speed / p[0]).real(); speed *= p[1]) since -= 2.0L * speed / p[0];
    return speed * since - p[0] * since * since / 2.0L;
  });
  EXPECT_THAT(refusal_of(bouncing_ball + "times = [5]"),
              AllOf(HasSubstr("model.event[0]"), HasSubstr("without end at time 4.06")));
}

TEST(Events, AReadingAtTheirTimeSeesThem) {
  expect_closed_form(
      "times = [1, 2, 2.5, 20]\nparameters = { r = 1, h = 1 }" + single_state("r") +
          "event = [{ when = 'x > h', set = { x = 0 } }]",
      [](long double time, const Parameters& p) { return p[0] * time - p[1] * std::floor(time); });
}

TEST(Events, SetFromTheValuesJustBeforeAndMaySetEachOtherOff) {
  const std::vector<Output> outputs = outputs_of(R"(times = [2]
    parameters.lag = 1
    states = { a = { initial = 0, rate = 0 }, b = { initial = 7, rate = 0 }, at = { initial = 0, rate = 0 } }
    dose = [{ state = "a", amount = 3, time = "lag" }]
    event = [{ when = "a > 2 and a < 4", set = { a = "b", b = "a" } }, { when = "b < 5", set = { at = "t" } }]
    outputs = { a = "a", b = "b", y = "at" })");
  EXPECT_EQ(outputs[0].values[0], 7);
  EXPECT_EQ(outputs[1].values[0], 3);
  EXPECT_EQ(outputs[2].values[0], 1);
  EXPECT_EQ(outputs[2].rows(0, 0), 1);
}

TEST(Events, FaultsNameTheirKey) {
  const auto fault = [](const std::string& keys) {
    return refusal_of("times = [1]\nparameters.k = 1" + single_state("k") + "event = [{ " + keys + " }]");
  };
  EXPECT_THAT(fault("when = 'x - 1', set = { x = 0 }"), HasSubstr("must be a condition"));
  EXPECT_THAT(fault("when = 't == 1', set = { x = 0 }"), HasSubstr("only for an instant"));
  EXPECT_THAT(fault("when = 'x > 1', set = { k = 0 }"), HasSubstr("unknown state 'k'"));
}

TEST(Events, OneOnTheTimeAloneFiresAtTheStart) {
  const auto value = [](const std::string& when) {
    return outputs_of("times = [0, 30]\nparameters.k = 1" + single_state("0", "k") + "event = [{ when = '" +
                      when + "', set = { x = 'x + 1' } }]")[0]
        .values;
  };
  EXPECT_THAT(value("t >= 0"), testing::ElementsAre(2, 2));
  EXPECT_THAT(value("mod(t, 12) < 1"), testing::ElementsAre(2, 4));
  EXPECT_THAT(value("x > 0"), testing::ElementsAre(1, 1));
}

TEST(Inputs, StraightLinesMayDependOnParameters) {
  expect_closed_form("times = [5]\nparameters = { a = 2, T = 1.5 }" + single_state("u") +
                         "inputs.u = { times = [0, 'T', 3], values = [0, 'a', 1], interpolation = 'linear' }",
                     [](long double time, const Parameters& p) {
                       return p[0] * p[1] / 2.0L + (p[0] + 1.0L) * (3.0L - p[1]) / 2.0L + time - 3.0L;
                     });
}

TEST(Inputs, ComeFromALog) {
  const auto logged = [](const std::string& keys, const std::string& log) {
    return model_study("times = [4]\nparameters.k = 1" + single_state("k * T") +
                           "inputs.T = { file = 'log.csv'" + keys + " }",
                       "", {{"log.csv", log}})
        .sensitivities[0]
        .outputs[0]
        .values[0];
  };
  const std::string log = "Time;flow;T\n2;5;3,5\n0;6;1,5\n4;7;0,5\n";
  EXPECT_NEAR(logged("", log), 10, 1e-8);
  EXPECT_NEAR(logged(", interpolation = 'linear'", log), 9, 1e-7);
  EXPECT_NEAR(logged(", column = 'flow'", log), 22, 1e-8);
  EXPECT_THAT(refusal([&] { logged("", "time,T\n0,1\n0,2\n"); }),
              AllOf(HasSubstr("log.csv:3"), HasSubstr("duplicate")));
  EXPECT_THAT(refusal([&] { logged("", "time,U\n0,1\n"); }), HasSubstr("column ="));
  EXPECT_THAT(refusal([&] { logged("", "time,T\n1,1\n"); }), HasSubstr("no value before time 1"));
}

TEST(SteadyState, ARunMayStartFromIt) {
  for (const char* lines : {"inputs.u = { times = [-1, 0], values = [0, 1] }\nsteady_start = true",
                            "constants.u = 1\nsteady_start = { constants = { u = 0 } }",
                            "states.u = { initial = 0, rate = 0 }\nsteady_start = { set = { u = 1 } }"}) {
    expect_closed_form("times = [0, 1, 5]\nparameters = { s = 2, k = 0.3, E = 0.5 }" +
                           single_state("s * (1 - E * u) - k * x") + lines,
                       [](long double time, const Parameters& p) {
                         return p[0] / p[1] * (1.0L - p[2] * (1.0L - std::exp(-p[1] * time)));
                       });
  }
}

TEST(SteadyState, KeepsWhatIsConservedAndWaitsForTheSlowestMode) {
  expect_closed_form(R"(parameters = { total = 2, f = 3e3, b = 1.1e3, s = 1e-4, r = 7e-5 }
    states.a = { initial = 0, rate = "-f * a + b * c" }
    states.c = { initial = 0, rate = "f * a - b * c - s * c + r * d" }
    states.d = { initial = 0, rate = "s * c - r * d" }
    dose = [{ state = "a", amount = "total", time = 50 }]
    outputs.y = { formula = "d", steady = true })",
                     [](long double /*time*/, const Parameters& p) {
                       return p[0] * p[3] / p[4] / (p[2] / p[1] + 1.0L + p[3] / p[4]);
                     });
}

TEST(SteadyState, IsTheOneThatTheModelReaches) {
  for (const double start : {0.9, 1.1}) {
    const Output y = outputs_of("times = [0]\nparameters = { a = 3, k = 2 }\nsteady_start = true" +
                                single_state("k * (x - 0.5) * (x - 1) * (a - x)", std::to_string(start)))[0];
    EXPECT_NEAR(y.values[0], start < 1 ? 0.5 : 3, 1e-8);
    EXPECT_NEAR(y.rows(0, 0), start < 1 ? 0 : 3, 1e-8);
    EXPECT_EQ(y.rows(0, 1), 0);
  }
}

TEST(SteadyState, IsRefusedIfThereIsNone) {
  const std::string common = "times = [1]\nparameters.k = 2\nsteady_start = true";
  EXPECT_THAT(refusal_of(common + single_state("k")), HasSubstr("no steady state: x is still changing"));
  EXPECT_THAT(refusal_of(common + single_state("v", "1") + "states.v = { initial = 0, rate = '-k * x' }"),
              HasSubstr("no steady state"));
}

}  // namespace
}  // namespace measopt::test

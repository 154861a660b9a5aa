#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>

#include "model/integration/dormand_prince.hpp"
#include "model/integration/pass.hpp"
#include "study/field_error.hpp"
#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

Pass pass_of(const Model& model, double tolerance, bool explicitly) {
  PassSettings settings{{tolerance, 1e-4}};
  if (explicitly) settings.explicitly.emplace();
  return run_pass(CompiledModel(model), {model.parameters, model.constants}, settings, {}, [](double) {});
}

TEST(DormandPrince, IntegratesPolynomialsUpToItsOrder) {
  using namespace dormand_prince;
  const auto moment = [](const Weights& weights, int power) {
    double sum = 0;
    for (int stage = 0; stage < stages; ++stage) sum += weights[stage] * std::pow(places[stage], power);
    return sum;
  };
  for (int stage = 0; stage < stages; ++stage) EXPECT_NEAR(moment(points[stage], 0), places[stage], 1e-13);
  for (int power = 0; power < 8; ++power) EXPECT_NEAR(moment(points[end], power), 1.0 / (power + 1), 1e-13);
  for (int power = 0; power < 5; ++power) EXPECT_NEAR(moment(fifth_order_error, power), 0, 1e-13);
  for (int power = 0; power < 3; ++power) EXPECT_NEAR(moment(third_order_error, power), 0, 1e-13);
  // Unlike Fehlberg's pair of this order, it sees the error of a plain quadrature.
  EXPECT_GT(std::abs(moment(fifth_order_error, 8)), 1e-5);
}

/// Three states with every kind of operation, switch and stop.
Model mixed_model(int seed, int parameters) {
  std::mt19937 random(seed);
  const auto below = [&](int count) { return static_cast<int>(random() % count); };
  const std::vector<std::string> terms{
      "{0} * {1} / (1 + {2}^2)",  "{0} * sin(2 * t)",          "u * {0}",
      "-min({1}, {0}) / 9",       "if(t < 2.1 * {0}, {0}, 0)", "{0} * exp(-((t - 3.3) / 0.02)^2)",
      "tanh({1} - {0})",          "sqrt({1}^2 + {0}) / 9",     "(1 + {1}^2)^({0} / 9)",
      "gammainc({0}, 1 + {1}^2)", "{0} * floor(t / 1.7) / 9"};
  Model model{.times = {0.01, 0.7, 2, 3.4, 3.5, 6},
              .inputs = {{"u", {1, "p0", 0}, {0, 2, 4.5}, seed % 2 == 0}}};
  for (int p = 0; p < parameters; ++p)
    model.parameters.push_back({fmt::format("p{}", p), 0.5 + below(1000) / 777.0});
  const auto parameter = [&] { return model.parameters[below(parameters)].name; };
  for (int state = 0; state < 3; ++state) {
    std::string rate = fmt::format("-{} * x{}", parameter(), state);
    for (int k = 0; k < 4; ++k) {
      const std::string& term = terms[below(count_of(terms))];
      const std::string own = parameter();
      rate += " + " +
              fmt::format(fmt::runtime(term), own, fmt::format("x{}", below(3)), fmt::format("x{}", state));
    }
    model.states.push_back({fmt::format("x{}", state), state == 0 ? Formula(parameter()) : Formula(0), rate});
  }
  model.doses = {{"x1", parameter(), parameter(), seed % 3 == 0 ? 0.4 : 0, 2, 2}};
  model.outputs = {{"y", "x0 + x1 * x2"}};
  return model;
}

TEST(ExplicitMethod, AgreesWithTheImplicitOneAtEveryWidthOfRow) {
  for (int seed = 1; seed <= 30; ++seed) {
    const Model model = mixed_model(seed, std::array{1, 4, 7, 30}[seed % 4]);
    const Matrix expected = pass_of(model, 1e-11, false).traces[0].table;
    const Matrix found = pass_of(model, 1e-10, true).traces[0].table;
    EXPECT_LE((found - expected).cwiseAbs().maxCoeff(), 1e-7 * expected.cwiseAbs().maxCoeff())
        << "seed " << seed;
  }
}

TEST(ExplicitMethod, TakesAFewStepsForEachStepOfAnInput) {
  Model model{.times = {40},
              .parameters = {{"k", 0.3}},
              .inputs = {{"u"}},
              .states = {{"x", 1, "u - k * x"}},
              .outputs = {{"y", "x"}}};
  for (int k = 0; k < 40; ++k) {
    model.inputs[0].times.emplace_back(k);
    model.inputs[0].values.emplace_back(k % 3);
  }
  EXPECT_LT(5 * pass_of(model, 1e-9, true).steps, pass_of(model, 1e-9, false).steps);
}

TEST(ExplicitMethod, LeavesAStiffModelToTheImplicitOne) {
  const std::string text =
      "times = [1, 5]\nparameters = { k = 3e4, b = 0.4 }" + single_state("k * (exp(-b * t) - x)");
  EXPECT_THROW(pass_of(model_study(text).model.value(), 1e-4, true), FieldError);
  expect_closed_form(text, [](long double t, const Parameters& p) {
    return p[0] / (p[0] - p[1]) * (exp(-p[1] * t) - exp(-p[0] * t));
  });
}

// Each stretch takes one step at either tolerance, unless the finer pass is made to take shorter ones.
TEST(ExplicitMethod, ShowsItsErrorWhereStopsSetTheSteps) {
  for (const double rate : {0.05, 0.1, 0.2, 0.3}) {
    const Study study = model_study(fmt::format("times = [60]\nparameters = {{ k = {} }}\ndose = [{{ state = "
                                                "'x', amount = 0, every = 1, count = 60 }}]",
                                                rate) +
                                    single_state("-k * x", "1"));
    const Output& y = study.sensitivities[0].outputs[0];
    const double exact = -60 * rate * std::exp(-60 * rate);
    EXPECT_LE(std::abs(y.rows(0, 0) - exact), y.row_errors(0, 0) + 1e-14 * std::abs(exact)) << rate;
  }
}

TEST(ExplicitMethod, FollowsALongChainFromItsStart) {
  std::string text =
      "times = [0.2, 1, 2]\nparameters = { k = 40 }\noutputs.y = 'x40'\nstates.x0 = { initial = 1, rate = "
      "'-k * x0' }\n";
  for (int k = 1; k <= 40; ++k)
    text += fmt::format("states.x{0} = {{ initial = 0, rate = 'k * (x{1} - x{0})' }}\n", k, k - 1);
  EXPECT_NO_THROW(pass_of(model_study(text).model.value(), 1e-6, true));
  expect_closed_form(text, [](long double t, const Parameters& p) {
    return pow(p[0] * t, 40) * exp(-p[0] * t) / std::tgamma(41.0L);
  });
}

TEST(ExplicitMethod, ResolvesASensitivityThatHasNearlyCancelled) {
  const Output y = parse_study("format = 1\n[model]\ntimes = [2.8, 4]\nparameters = { k = 3.921 }" +
                               single_state("-k * x + cos(x) * k"))
                       .sensitivities[0]
                       .outputs[0];
  // The rate is k·g(x), so k·∂x/∂k is t·dx/dt.
  EXPECT_NEAR(y.rows(0, 0), 2.8 * 3.921 * (std::cos(y.values[0]) - y.values[0]), 1e-13);
  EXPECT_LT(y.row_errors(0, 0), 1e-6 * y.rows(0, 0));
}

}  // namespace
}  // namespace measopt::test

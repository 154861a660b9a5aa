#include "prediction/predictor.hpp"

#include <gmock/gmock.h>

#include <mutex>
#include <set>

#include "measopt/measopt.hpp"
#include "study/field_error.hpp"
#include "support/expectations.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::vector<double> decay_times{0.5, 1, 2, 4, 8};

Model decay_equations() {
  return {.times = decay_times,
          .parameters = {{"k", 0.3}, {"V", 2}},
          .constants = {{"dose", 1}},
          .states = {{"x", "dose", "-k * x * x"}},
          .outputs = {{"c", "x / V"}}};
}

Simulator::Outputs decay_outputs(const Simulator::Arguments& given) {
  std::vector<double> values = decay_times;
  for (double& value : values) value = 1 / (1 / given.at("dose") + given.at("k") * value) / given.at("V");
  return {{"c", values}};
}

Model decay_function(const Simulator::Function& function = decay_outputs) {
  return {.times = decay_times,
          .parameters = {{"k", 0.3}, {"V", 2}},
          .constants = {{"dose", 1}},
          .simulator = Simulator(function)};
}

Study dosing_study(Model model) {
  return {.measurements = {{.name = "lab", .outputs = {"c"}, .sample_cost = 1, .variance = 1e-4}},
          .experiments = {{.name = "batch", .cost_formula = "dose", .levels = {{"dose", {1, 2, 4}}}}},
          .scenarios = {{"slow", 1, {{"k", 0.1}}}, {"fast", 1, {{"k", 0.9}}}},
          .model = std::move(model)};
}

TEST(Predictor, GivesTheSameForEquationsAndForTheirClosedForm) {
  const Model equations = decay_equations();
  const Model function = decay_function();
  const Conditions conditions{.constants = {{"dose", 3}}};
  const std::vector<NamedValue> parameters{{"k", 0.8}};
  for (const auto& [need, tolerance] :
       {std::pair{Need::values, 1e-6}, {Need::rough_rows, 1e-3}, {Need::certified_rows, 1e-8}}) {
    const Output a = Predictor::of(equations)->predict_one({&conditions, &parameters}, {need}).outputs.at(0);
    const Output b = Predictor::of(function)->predict_one({&conditions, &parameters}, {need}).outputs.at(0);
    EXPECT_THAT(a.values, testing::Pointwise(testing::DoubleNear(1e-6), b.values));
    ASSERT_EQ(a.rows.size(), need == Need::values ? 0 : 10);
    EXPECT_TRUE(a.rows.isApprox(b.rows, tolerance)) << a.rows - b.rows;
  }
}

TEST(Predictor, AnswersAlikeWhateverCameBefore) {
  const Model model = decay_equations();
  std::vector<Conditions> conditions(80);
  std::vector<Request> requests;
  for (int k = 0; Conditions & own : conditions) {
    own = {.constants = {{"dose", 1.0 + k}}, .times = {1, 2.0 + k % 70}};
    requests.push_back({&own});
    ++k;
  }
  const std::vector<Forecast> together = Predictor::of(model)->predict(requests, {}, {.threads = 2});
  for (std::size_t k = 0; k < requests.size(); ++k)
    EXPECT_EQ(together[k].outputs.at(0).rows,
              Predictor::of(model)->predict_one(requests[k], {}).outputs.at(0).rows);
}

TEST(Predictor, ReturnsAFailureAndGoesOn) {
  const std::vector<NamedValue> explosive{{"k", -1}};
  const Model throwing = decay_function([](const Simulator::Arguments& given) {
    if (given.at("k") < 0) throw std::domain_error("negative");
    return decay_outputs(given);
  });
  for (const Model& model : {decay_equations(), throwing}) {
    const std::vector<Forecast> forecasts = Predictor::of(model)->predict(
        {{nullptr, &explosive}, {}}, {.need = Need::rough_rows, .ends_at_failure = false}, {});
    EXPECT_TRUE(forecasts[0].failure);
    EXPECT_FALSE(forecasts[1].failure);
    EXPECT_NEAR(forecasts[1].outputs.at(0).values.at(1), 0.5 / 1.3, 1e-6);
  }
}

TEST(SimulatorModel, GivesThePlanOfItsEquationsAndIsNeverAskedTwice) {
  std::mutex mutex;
  std::multiset<Simulator::Arguments> calls;
  const Study written = dosing_study(decay_function([&](const Simulator::Arguments& given) {
    const std::scoped_lock lock(mutex);
    calls.insert(given);
    return decay_outputs(given);
  }));
  const Study study = simulate(simulate(written, {.threads = 2}));
  EXPECT_THAT(study.origin.warnings, IsEmpty());
  EXPECT_EQ(calls.size(), std::set(calls.begin(), calls.end()).size());
  const Result found = solve(study, {.budgets = {9}}).results[0];
  const Result expected = solve(simulate(dosing_study(decay_equations())), {.budgets = {9}}).results[0];
  EXPECT_EQ(found.plan, expected.plan);
  EXPECT_NEAR(found.objective, expected.objective, 1e-7);
}

TEST(SimulatorModel, NestsItsExceptionInOneWithTheArguments) {
  try {
    simulate(dosing_study(decay_function([](const Simulator::Arguments& given) {
      if (given.at("dose") > 3) throw std::domain_error("overdose");
      return decay_outputs(given);
    })));
    FAIL();
  } catch (const SimulatorError& error) {
    EXPECT_THAT(error.what(), AllOf(HasSubstr("V = 2, dose = 4, k = 0.1"), HasSubstr("overdose")));
    EXPECT_THROW(std::rethrow_if_nested(error), std::domain_error);
  }
}

TEST(SimulatorModel, TakesThePlaceOfEquationsInAStudyFile) {
  const std::string text =
      "format = 1\ncandidates = { kind = 'sample', std = 1 }\n[model]\ntimes = [0.5, 1, 2, 4, 8]\n"
      "parameters = { k = 0.3, V = 2 }\nconstants.dose = 1\n";
  const Simulator simulator(decay_outputs);
  const Study study = parse_study(text, {}, simulator);
  EXPECT_THAT(names_of(study.measurements), ElementsAre("c"));
  EXPECT_NEAR(study.sensitivities[0].outputs[0].rows(1, 1), -0.5 / 1.3, 1e-9);
  EXPECT_THAT(refusal([&] { parse_study(text + "outputs.c = 'k'", {}, simulator); }),
              HasSubstr("'outputs' has no use beside a simulator"));
  EXPECT_THAT(
      refusal([&] { parse_study(text + "[[experiment]]\nname = 'late'\ntimes = [9]", {}, simulator); }),
      AllOf(HasSubstr("experiment[0].times"), HasSubstr("make the difference a constant")));
}

TEST(SimulatorModel, StopsBetweenCallsWhenInterrupted) {
  std::atomic<bool> interrupt = false;
  int calls = 0;
  const Model model = decay_function([&](const Simulator::Arguments& given) {
    interrupt = ++calls == 3;
    return decay_outputs(given);
  });
  EXPECT_THROW(simulate(model, {.interrupt = &interrupt}), Interrupted);
  EXPECT_EQ(calls, 3);
}

}  // namespace
}  // namespace measopt::test

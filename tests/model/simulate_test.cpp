#include <cmath>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

Study dosed_study() {
  Study study;
  study.model = Model{.times = {1, 2, 4},
                      .parameters = {{"k", 0.5}, {"V", 10}},
                      .constants = {{"dose", 100}},
                      .states = {{"x", 0, "-k * x"}},
                      .outputs = {{"c", "x / V"}},
                      .doses = {{.state = "x", .amount = "dose"}}};
  study.measurements = {{.name = "lab", .outputs = {"c"}, .sample_cost = 1, .variance = 0.01}};
  return study;
}

TEST(Simulate, AStudyIsEvaluatedAgainAtOtherConstants) {
  Study study = simulate(dosed_study());
  EXPECT_NEAR(study.sensitivities[0].outputs[0].values[1], 10 * std::exp(-1.0), 1e-7);
  const double before = solve(study, {.budgets = {2}}).results[0].objective;
  if (study.model) study.model->constants[0].value = 300;
  EXPECT_NEAR(solve(simulate(study), {.budgets = {2}}).results[0].objective - before, 4 * std::log(3.0),
              1e-6);
}

Study with_runs(Study study) {
  for (const int dose : {50, 100, 200})
    study.experiments.push_back(
        {.name = std::to_string(dose), .conditions = {.constants = {{"dose", 1.0 * dose}}}});
  study.scenarios = {{"slow", 1, {{"k", 0.1}}}, {"fast", 1, {{"k", 1}}}};
  return study;
}

TEST(Simulate, ThreadsChangeNothing) {
  const Study study = with_runs(dosed_study());
  const Study threaded = simulate(study, {.threads = 3});
  EXPECT_EQ(sensitivities_csv(threaded, true), sensitivities_csv(simulate(study), true));
  EXPECT_NEAR(threaded.sensitivities[5].outputs[0].values[0], 20 * std::exp(-1.0), 1e-7);
}

TEST(Simulate, ReportsProgressAndStopsWhenAsked) {
  std::atomic<bool> stop = false;
  SimulationProgress seen;
  const auto on_progress = [&](const SimulationProgress& progress) {
    seen = progress;
    stop = true;
  };
  EXPECT_THROW(simulate(with_runs(dosed_study()), {2, &stop, on_progress}), Interrupted);
  EXPECT_EQ(seen.runs, 6);
  EXPECT_EQ(seen.pass, 1);
}

TEST(Simulate, ChecksAModelThatAProgramBuilt) {
  const auto fault = [](const std::function<void(Model&)>& spoil) {
    Model model = dosed_study().model.value_or(Model{});
    spoil(model);
    return refusal([&] { simulate(model); });
  };
  EXPECT_THAT(fault([](Model& model) { model.times = {2, 1}; }), HasSubstr("rising"));
  EXPECT_THAT(fault([](Model& model) { model.inputs = {{"u"}}; }), HasSubstr("one value for each time"));
  EXPECT_THAT(fault([](Model& model) { model.parameters[0].value = no_value; }), HasSubstr("finite"));
  EXPECT_THAT(fault([](Model& model) { model.outputs.clear(); }), HasSubstr("no outputs"));
  EXPECT_THAT(refusal([] { simulate(Study{}); }), HasSubstr("no model"));
}

TEST(Experiments, MayHaveTheirOwnDosesAndAreNamedInFaults) {
  const std::string model =
      "times = [3]\nparameters.k = 1" + single_state("0") + "dose = [{ state = 'x', amount = 'k' }]";
  const std::string first = "[[experiment]]\nname = 'once'\n[[experiment]]\nname = 'often'\n";
  const Study study =
      model_study(model, first + "dose = [{ state = 'x', amount = 2, every = 1, count = 9 }]");
  EXPECT_EQ(study.sensitivities[0].outputs[0].values[0], 1);
  EXPECT_EQ(study.sensitivities[1].outputs[0].values[0], 8);
  EXPECT_THAT(refusal([&] { model_study(model, first + "dose = [{ state = 'x', amount = 'K' }]"); }),
              AllOf(HasSubstr("experiment[1].dose[0].amount"), HasSubstr("'often'")));
}

TEST(Outputs, MayHaveTheirOwnTimes) {
  const std::vector<Output> outputs = outputs_of("times = [0, 1]\nparameters.r = 2" + single_state("r") +
                                                 "outputs.z = { formula = 'log(x)', times = [0.5, 3] }");
  EXPECT_THAT(outputs[0].times, testing::ElementsAre(0, 1));
  EXPECT_THAT(outputs[1].times, testing::ElementsAre(0.5, 3));
  EXPECT_NEAR(outputs[1].values[1], std::log(6.0), 1e-9);
}

TEST(Errors, AddUpAndMayDifferByOutput) {
  const auto information = [](const std::string& keys) {
    return inspect(parse_study(
                       "format = 1\nmeasurement = [{ name = 'm', outputs = ['a', 'b'], kind = 'sensor', " +
                       keys +
                       " }]\n[model]\ntimes = [1]\nparameters = { a = 3, b = 8 }\noutputs = { a = 'a', b = "
                       "'b' }"))
        .with_everything.fim.diagonal()
        .eval();
  };
  EXPECT_TRUE(information("std = [1, 2]").isApprox(Eigen::Vector2d(9, 16)));
  EXPECT_TRUE(information("std = 2, relative_std = 0.5").isApprox(Eigen::Vector2d(9 / 6.25, 64 / 20.0)));
  EXPECT_TRUE(information("variance = [4, 9], relative_std = 0.5, min_std = 3")
                  .isApprox(Eigen::Vector2d(1, 64 / 25.0)));
  EXPECT_THAT(refusal([&] { information("std = [1, 2, 3]"); }), HasSubstr("2 outputs and 3 errors"));
  EXPECT_THAT(refusal([&] { information("std = []"); }), HasSubstr("no error"));
}

}  // namespace
}  // namespace measopt::test

#include "formulation/reduction.hpp"

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

/// Three experiments with the same rows at times 0 and 10; the last has a cost.
Study repeated_runs() {
  Study study;
  study.parameters = {"a", "b"};
  for (const auto& [name, cost] : {std::pair{"one", 0.0}, {"two", 0.0}, {"dear", 3.0}}) {
    study.experiments.push_back({name, cost});
    study.sensitivities.push_back({{{"y", {0, 10}, Eigen::MatrixXd{{1, 0.5}, {0.2, 2}}}}, name});
  }
  study.measurements = {{.name = "y", .outputs = {"y"}, .sample_cost = 1, .variance = 1}};
  study.defaults.budgets = {2, 3, 4, 8, 9};
  return study;
}

Reduction reduced(const Study& study) {
  return Reduction::of(Problem(study, criterion_named("D").make, Information::exact, Robustness::mean));
}

TEST(Reduction, DropsWhatDecidesNothing) {
  Study study = repeated_runs();
  study.limits = {.max_samples = 6, .min_interval = 10, .exclusive = {{"y"}}};
  study.installations = {{"free", 0, {"y"}}};
  const Reduction reduction = reduced(study);
  EXPECT_THAT(reduction.is_optional, testing::ElementsAre(false, false, true));
  EXPECT_THAT(reduction.most, testing::ElementsAre(2, 2, 0, 0, 1, 1));
  EXPECT_FALSE(reduction.max_samples.has_value());
  EXPECT_EQ(reduction.min_interval, 0);
  EXPECT_TRUE(reduction.quotas.empty() && reduction.installations.empty());
  expect_agreement(study);
}

TEST(Reduction, KeepsWhatCanBind) {
  Study study = repeated_runs();
  study.limits = {.max_samples = 5, .min_interval = 10.5};
  study.measurements[0].required_times = {0};
  const Reduction reduction = reduced(study);
  EXPECT_THAT(reduction.is_optional, testing::Each(true));
  EXPECT_THAT(reduction.most, testing::Each(1));
  EXPECT_EQ(reduction.max_samples, 5);
  EXPECT_EQ(reduction.min_interval, 10.5);
  expect_agreement(study);
}

}  // namespace
}  // namespace measopt::test

#include <cmath>
#include <utility>

#include "support/expectations.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

void for_each_study(int count, Study (*make)(int), const std::function<void(Study)>& check) {
  for (int seed = 0; seed < seeds(count); ++seed) {
    const Study study = make(seed);
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", criterion " << study.defaults.criterion);
    check(study);
  }
}

Study small_design(int seed) { return random_design(seed, 6, 1 + seed % 4); }

TEST(Enumeration, AgreesWithBranchAndBound) {
  for_each_study(800, random_study, [](const Study& study) { expect_agreement(study); });
}

TEST(Enumeration, AgreesOnScenariosAndExperiments) {
  for_each_study(300, random_uncertain_study, [](const Study& study) { expect_agreement(study); });
}

TEST(Enumeration, AgreesOnRepeats) {
  for_each_study(200, random_repeated_study, [](const Study& study) { expect_agreement(study); });
  for_each_study(40, random_repeated_study, [](const Study& study) {
    expect_agreement(study, {.method = Method::outer_approximation});
  });
}

TEST(Enumeration, AgreesOnReplicatesThatDifferByTime) {
  for (const auto make : {drifting_study, experiments_study}) {
    for (int seed = 0; seed < seeds(300); ++seed) {
      SCOPED_TRACE(seed);
      Study study = make(seed);
      if (study.measurements[0].replicates == 1) continue;
      for (Measurement& m : study.measurements) m.replicates = 1;
      for (int digits = seed; Sensitivities & table : study.sensitivities) {
        std::vector<int> counts(table.outputs[0].times.size());
        for (int& count : counts) count = 1 + std::exchange(digits, digits / 3) % 3;
        for (Output& output : table.outputs) output.replicates = counts;
      }
      expect_agreement(study,
                       {.method = seed % 4 == 0 ? Method::outer_approximation : Method::branch_and_bound});
    }
  }
}

TEST(Enumeration, AgreesOnVariation) {
  for_each_study(300, random_varying_study, [](const Study& study) { expect_agreement(study); });
  for_each_study(40, random_varying_study,
                 [](const Study& study) { expect_agreement(study, {.threads = 2}); });
}

TEST(Enumeration, AgreesOnClassicalDesigns) {
  for_each_study(200, small_design, [](const Study& study) { expect_agreement(study); });
}

TEST(Enumeration, AgreesWithFewerReadingsThanParameters) {
  for (const auto make :
       {random_study, random_uncertain_study, random_repeated_study, random_varying_study}) {
    for_each_study(120, make, [](Study study) {
      study.defaults.criterion = "D";
      study.limits.max_samples = std::ssize(study.parameters) - 1;
      if (study.prior.diagonal == 0) study.prior.diagonal = 0.01;
      expect_agreement(study);
    });
  }
}

TEST(Enumeration, AgreesWithOuterApproximation) {
  for (const auto make : {random_study, random_uncertain_study}) {
    for_each_study(150, make, [](const Study& study) {
      expect_agreement(study, {.method = Method::outer_approximation});
    });
  }
}

TEST(Enumeration, AgreesWithTwoThreads) {
  for (const auto make : {random_study, small_design}) {
    for_each_study(150, make, [](const Study& study) {
      expect_agreement(study, {.threads = 2});                                      // They share each tree.
      expect_agreement(study, {.budgets = {1, 2, 3, 5, 8, 13, 21}, .threads = 2});  // They share the budgets.
    });
  }
}

TEST(Enumeration, LiesUnderTheRelaxationAndUnderEveryEarlyBound) {
  for (const auto make : {random_study, random_uncertain_study, random_repeated_study, small_design}) {
    for_each_study(100, make, [](const Study& study) {
      const Oracle oracle(study);
      const auto candidates = oracle.enumerate();
      for (const Options& options : {Options{.relax = true}, Options{.gap = 0.2}, Options{.time_limit = 0}}) {
        for (const Result& result : solve(study, options).results) {
          const auto best = best_within(oracle, candidates, result.budget);
          if (!best) continue;
          SCOPED_TRACE(testing::Message() << "budget " << result.budget << ", relaxed " << options.relax
                                          << ": " << result.message);
          EXPECT_FALSE(std::isnan(result.bound));
          EXPECT_FALSE(oracle.loss(result.bound, best->objective) > 1e-8);
          EXPECT_TRUE(result.status == Status::optimal ? result.gap <= options.gap : options.time_limit == 0)
              << result.gap;
        }
      }
    });
  }
}

}  // namespace
}  // namespace measopt::test

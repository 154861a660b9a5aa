#include <cmath>

#include "search/searcher.hpp"
#include "support/expectations.hpp"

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

TEST(Enumeration, AgreesOnClassicalDesigns) {
  for_each_study(200, small_design, [](const Study& study) { expect_agreement(study); });
}

TEST(Enumeration, AgreesWithFewerReadingsThanParameters) {
  for (const auto make : {random_study, random_uncertain_study}) {
    for_each_study(200, make, [](Study study) {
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

TEST(Enumeration, AgreesWhenEveryBlockTakesVirtualNoise) {
  for_each_study(400, random_study, [](Study study) {
    study.defaults.information = Information::exact;
    const Problem problem(study, criterion_named(study.defaults.criterion).make, Information::exact,
                          Robustness::mean);
    if (problem.model.blocks().empty() || study.defaults.criterion == "trace") return;
    const SearchSpace space(problem, 0);
    ASSERT_FALSE(space.formulation().curved.empty());
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    Searcher searcher(space, Method::branch_and_bound, 1);
    for (const double budget : study.defaults.budgets) {
      const Outcome outcome = searcher.search({budget, 1e-7}, {}, {});
      const auto best = best_within(oracle, candidates, budget);
      if (outcome.best && oracle.judge(to_plan(problem.catalog, outcome.best->selection)).borderline)
        continue;
      ASSERT_EQ(outcome.best.has_value(), best.has_value());
      if (!best) continue;
      EXPECT_NEAR(oracle.loss(problem.objective.reported(outcome.best->score), best->objective), 0, 1.1e-7);
    }
  });
}

TEST(Enumeration, LiesUnderTheRelaxationAndUnderEveryEarlyBound) {
  for (const auto make : {random_study, random_uncertain_study, small_design}) {
    for_each_study(120, make, [](const Study& study) {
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

// Too large to enumerate.
TEST(DesignExplorer, AgreesWithThePolytopeExplorer) {
  for (int seed = 0; seed < seeds(6); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed, 30, 5);
    const Sweep quick = solve(study, {.threads = 1 + seed % 2});
    study.limits.exclusive = {{study.measurements[0].name}};  // Rules out no plan, but the special explorer.
    const Sweep general = solve(study);
    for (std::size_t k = 0; k < quick.results.size(); ++k) {
      ASSERT_EQ(quick.results[k].status, general.results[k].status);
      if (!quick.results[k].has_plan()) continue;
      EXPECT_NEAR(quick.results[k].objective, general.results[k].objective, 5e-7);
    }
  }
}

}  // namespace
}  // namespace measopt::test

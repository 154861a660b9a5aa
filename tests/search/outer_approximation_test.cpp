#include "search/outer_approximation.hpp"

#include <array>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

// Branch and bound vouches for the method, but should have nothing to put right. Here the best plan but one
// is over the budget by a millionth of it.
TEST(OuterApproximation, FindsTheOptimumByItselfWhateverTheCosts) {
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed, 5, 3);
    const double dear = seed % 3 == 0 ? 1e7 : 7e5;
    const std::array costs{1.0, 4.0, dear, dear + 1, dear};
    for (int k = 0; k < 5; ++k) {
      study.measurements[k].sample_cost = costs.at(k);
      study.measurements[k].replicates = 1 + k / 4;
    }
    std::vector<Output>& outputs = study.sensitivities[0].outputs;
    outputs[3].rows = 2 * outputs[2].rows;
    study.prior.diagonal = 0.1;
    const Problem problem(study, criterion_named("D").make, Information::exact, Robustness::mean);
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    for (const double budget : {dear + 1, dear + 4, dear + 5, 2 * dear + 4}) {
      const Deadline deadline;
      Incumbent incumbent(problem, {budget, 1e-7}, deadline);
      OuterApproximation(problem).search(incumbent);
      EXPECT_LE(oracle.loss(3 * incumbent.best().value().score,
                            best_within(oracle, candidates, budget).value().objective),
                1.1e-7)
          << budget;
    }
  }
}

}  // namespace
}  // namespace measopt::test

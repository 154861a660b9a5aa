#include "support/expectations.hpp"

#include <cmath>

namespace measopt::test {

std::optional<Candidate> best_within(const Oracle& oracle, const std::vector<Candidate>& candidates,
                                     double budget) {
  std::optional<Candidate> best;
  for (const Candidate& candidate : candidates) {
    if (candidate.cost > budget * (1 + 1e-9) || std::isnan(candidate.objective)) continue;
    if (!best || oracle.loss(best->objective, candidate.objective) > 0) best = candidate;
  }
  return best;
}

void expect_optimal(const Oracle& oracle, const std::vector<Candidate>& candidates, const Result& result) {
  SCOPED_TRACE(testing::Message() << "budget " << result.budget);
  const double most = result.budget * (1 + 1e-9);
  const std::optional<Candidate> best = best_within(oracle, candidates, result.budget);
  if (!best) {
    const bool feasible =
        std::ranges::any_of(candidates, [&](const Candidate& candidate) { return candidate.cost <= most; });
    EXPECT_EQ(to_string(result.status), feasible ? "unidentifiable" : "infeasible");
    EXPECT_FALSE(result.message.empty());
    return;
  }
  ASSERT_EQ(to_string(result.status), "optimal") << result.message;
  EXPECT_TRUE(oracle.allows(result.plan));
  EXPECT_NEAR(result.cost, oracle.cost(result.plan), 1e-12 * result.cost);
  EXPECT_LE(result.cost, most);
  EXPECT_NEAR(oracle.loss(result.objective, oracle.objective(result.plan)), 0, 1e-8);
  EXPECT_LE(oracle.loss(result.objective, best->objective), 1.1e-7);
  EXPECT_LE(oracle.loss(result.bound, best->objective), 1e-8);
  for (const Candidate& other : candidates) {
    if (other.cost < result.cost * (1 - 1e-8) &&
        std::abs(oracle.loss(other.objective, best->objective)) < 1e-14) {
      FAIL() << "a plan that ties costs " << other.cost << ", not " << result.cost;
    }
  }
}

void expect_agreement(const Study& study, const Options& options) {
  const Oracle oracle(study);
  const std::vector<Candidate> candidates = oracle.enumerate();
  for (const Result& result : solve(study, options).results) expect_optimal(oracle, candidates, result);
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

}  // namespace measopt::test

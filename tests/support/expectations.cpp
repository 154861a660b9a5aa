#include "support/expectations.hpp"

#include <cmath>

namespace measopt::test {

std::optional<Candidate> best_within(const Oracle& oracle, const std::vector<Candidate>& candidates,
                                     double budget) {
  std::optional<Candidate> best;
  for (const Candidate& candidate : candidates) {
    if (candidate.cost > budget * (1 + 1e-9) || !candidate.has_worth()) continue;
    if (!best || oracle.loss(best->objective, candidate.objective) > 0) best = candidate;
  }
  return best;
}

namespace {

void expect_no_plan(const std::vector<Candidate>& candidates, const Result& result) {
  const bool feasible = std::ranges::any_of(
      candidates, [&](const Candidate& candidate) { return candidate.cost <= result.budget * (1 + 1e-9); });
  EXPECT_EQ(to_string(result.status), feasible ? "unidentifiable" : "infeasible");
  EXPECT_FALSE(result.message.empty());
}

void expect_no_cheaper_tie(const Oracle& oracle, const std::vector<Candidate>& candidates,
                           const Result& result, const Candidate& best) {
  for (const Candidate& other : candidates) {
    if (other.has_worth() && other.cost < result.cost * (1 - 1e-8) &&
        std::abs(oracle.loss(other.objective, best.objective)) < 1e-14) {
      FAIL() << "a plan that ties costs " << other.cost << ", not " << result.cost;
    }
  }
}

}  // namespace

void expect_optimal(const Oracle& oracle, const std::vector<Candidate>& candidates, const Result& result,
                    double hopeless_condition) {
  SCOPED_TRACE(testing::Message() << "budget " << result.budget);
  const std::optional<Candidate> best = best_within(oracle, candidates, result.budget);
  if (!best && !result.has_plan()) return expect_no_plan(candidates, result);
  ASSERT_TRUE(result.has_plan()) << result.message;
  const Candidate own = oracle.judge(result.plan);
  EXPECT_TRUE(oracle.allows(result.plan));
  EXPECT_NEAR(result.cost, own.cost, 1e-12 * result.cost);
  EXPECT_LE(result.cost, result.budget * (1 + 1e-9));
  ASSERT_TRUE(own.borderline || own.has_worth());
  EXPECT_FALSE(best && oracle.loss(result.bound, best->objective) > 1e-8)
      << result.bound << " " << best->objective;
  const auto is_hopeless = [&](const Candidate& other) {
    return other.cost <= result.budget * (1 + 1e-9) && other.condition > hopeless_condition;
  };
  if (result.status == Status::unproved && std::ranges::any_of(candidates, is_hopeless)) return;
  ASSERT_EQ(to_string(result.status), "optimal")
      << result.message << ", gap " << result.gap << ", condition " << own.condition;
  EXPECT_FALSE(best && oracle.loss(result.objective, best->objective) > 1.1e-7)
      << result.objective << " " << best->objective;
  if (own.borderline && oracle.admits_singular()) return;
  EXPECT_NEAR(oracle.loss(result.objective, own.objective), 0, is_hopeless(own) ? 1e-7 : 1e-8)
      << own.condition;
  // A tie is a thousand times finer than the gap, and rounding goes with the root of the condition.
  if (best && own.condition < 1e-6 * hopeless_condition)
    expect_no_cheaper_tie(oracle, candidates, result, *best);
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

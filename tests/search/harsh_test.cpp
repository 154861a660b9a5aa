#include <cmath>

#include "support/expectations.hpp"
#include "support/harsh_study.hpp"

namespace measopt::test {
namespace {

/// From here on, rounding in the last bit of M's rows can come near the gap of 1e-7.
constexpr double hopeless = 1e14;

using HarshCheck = std::function<void(const Study&, const Oracle&, const std::vector<Candidate>&)>;

void for_each_harsh_study(int first, int count, const HarshCheck& check) {
  for (int seed = first; seed < first + seeds(count); ++seed) {
    const Study study = harsh_study(seed);
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", criterion " << study.defaults.criterion);
    const Oracle oracle(study);
    check(study, oracle, oracle.enumerate());
  }
}

void expect_harsh_agreement(int first, int count, const Options& options) {
  int planned = 0;
  int unproved = 0;
  for_each_harsh_study(first, count, [&](const Study& study, const Oracle& oracle, const auto& candidates) {
    for (const Result& result : solve(study, options).results) {
      expect_optimal(oracle, candidates, result, hopeless);
      planned += result.has_plan() ? 1 : 0;
      unproved += result.status == Status::unproved ? 1 : 0;
    }
  });
  testing::Test::RecordProperty("planned", planned);
  testing::Test::RecordProperty("unproved", unproved);
  EXPECT_LE(unproved, planned / 50) << "too many proofs are given up";
}

TEST(HarshStudies, AgreeWithBranchAndBound) { expect_harsh_agreement(0, 600, {}); }

TEST(HarshStudies, AgreeWithOuterApproximation) {
  expect_harsh_agreement(100'000, 200, {.method = Method::outer_approximation});
}

TEST(HarshStudies, HaveAFrontierThatNoPlanBeats) {
  for_each_harsh_study(200'000, 150, [](const Study& study, const Oracle& oracle, const auto& candidates) {
    const Sweep sweep = frontier(study);
    for (const Result& result : sweep.results) expect_optimal(oracle, candidates, result, hopeless);
    for (const Candidate& candidate : candidates) {
      const auto covers = [&](const Result& r) {
        const double claimed = r.status == Status::optimal ? r.objective : r.bound;
        return r.cost <= candidate.cost * (1 + 1e-9) && oracle.loss(claimed, candidate.objective) <= 1.1e-7;
      };
      ASSERT_TRUE(!candidate.has_worth() || std::ranges::any_of(sweep.results, covers))
          << "cost " << candidate.cost;
    }
  });
}

TEST(HarshStudies, MeetATargetAtTheLeastCost) {
  for_each_harsh_study(300'000, 200, [](const Study& study, const Oracle& oracle, const auto& candidates) {
    const auto aim = best_within(oracle, candidates, study.defaults.budgets[2]);
    if (!aim) return;
    const double lower = aim->objective - 1e-6 * std::abs(aim->objective) -
                         1e-6 * (study.defaults.criterion[0] == 'D' ? 1 : 0);
    const double target = oracle.loss(lower, aim->objective) >= 0 ? lower : 2 * aim->objective - lower;
    const Result result = cheapest(study, {.objective = target}).results[0];
    ASSERT_TRUE(result.has_plan()) << result.message;
    expect_optimal(oracle, candidates, result, hopeless);
    EXPECT_LE(oracle.loss(result.objective, target), 1e-9);
    for (const Candidate& other : candidates) {
      ASSERT_FALSE(other.has_worth() && other.cost < result.cost * (1 - 1e-8) &&
                   oracle.loss(other.objective, target) <= -1e-7)
          << other.cost << " is less than " << result.cost;
    }
  });
}

bool has_independent_errors(const Study& study) {
  return study.errors.covariance.labels.empty() && study.errors.full_covariance.labels.empty() &&
         study.errors.correlation_time == 0 &&
         std::ranges::none_of(study.measurements, [](const Measurement& m) {
           return m.correlation_time || m.time_covariance.size() > 0;
         });
}

TEST(HarshStudies, LieUnderTheirRelaxations) {
  int planned = 0;
  int unproved = 0;
  for_each_harsh_study(400'000, 300, [&](const Study& study, const Oracle& oracle, const auto& candidates) {
    for (const Result& result : solve(study, {.relax = true}).results) {
      SCOPED_TRACE(testing::Message() << "budget " << result.budget << ": " << result.message);
      const auto best = best_within(oracle, candidates, result.budget);
      planned += result.has_plan() ? 1 : 0;
      unproved += result.status == Status::unproved ? 1 : 0;
      EXPECT_NE(result.status, Status::time_limit);
      if (best) {
        EXPECT_TRUE(result.status == Status::optimal || result.status == Status::unproved);
        EXPECT_LE(oracle.loss(result.bound, best->objective), 1e-8);
      }
      if (result.status != Status::optimal || !has_independent_errors(study)) continue;
      const Candidate own = oracle.judge(result.fractions);
      if (!own.borderline) {
        EXPECT_NEAR(oracle.loss(result.objective, own.objective), 0, 1e-7);
      }
    }
  });
  RecordProperty("planned", planned);
  RecordProperty("unproved", unproved);
  EXPECT_LE(unproved, planned / 10) << "too many proofs are given up";
}

}  // namespace
}  // namespace measopt::test

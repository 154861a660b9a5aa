#include "support/audited_search.hpp"
#include "support/harsh_study.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

/// A bound that seldom applied would pass for nothing, so it must have been audited at `least` nodes a study.
void audit(std::string_view bound, int count, double least, const std::function<Study(int)>& make,
           int subset_limit = default_subset_limit) {
  long audits = 0;
  for (int seed = 0; seed < seeds(count); ++seed) {
    const Study study = make(seed);
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", criterion " << study.defaults.criterion);
    audits += audit_bound(bound, study, subset_limit);
  }
  EXPECT_GE(audits, least * seeds(count));
}

Study with_few_readings(Study study) {
  study.defaults.criterion = "D";
  study.limits.max_samples = std::ssize(study.parameters) - 1;
  if (study.prior.diagonal == 0) study.prior.diagonal = 0.01;
  return study;
}

TEST(EachBound, HoldsOnRandomStudies) {
  for (const BoundType& type : bound_types()) {
    SCOPED_TRACE(type.name);
    audit(type.name, 150, 0.02, [](int seed) {
      return seed % 2 == 0 ? random_study(seed)
                           : with_few_readings(with_independent_errors(random_study(seed)));
    });
  }
}

TEST(ExchangeBound, HoldsOnClassicalDesigns) { audit("exchange", 120, 4, classical_study); }

// Its M grows by small steps from nothing, through thirty digits.
TEST(ExchangeBound, HoldsWhereUpdatesLoseTheirDigits) {
  EXPECT_GT(audit_bound("exchange", random_study(1316)), 0);
}

TEST(ExchangeBound, HoldsOnHarshStudies) {
  audit("exchange", 300, 0.5, [](int seed) { return with_independent_errors(harsh_study(seed)); });
}

TEST(PivotingBound, HoldsWithFewPicks) { audit("pivoting", 200, 3, few_picks_study); }

// 3 × 0.7 − 0.7 − 0.7 is less than 0.7 in floating point.
TEST(PivotingBound, AffordsEverySampleThatALimitAllows) {
  audit("pivoting", 20, 1, [](int seed) {
    Study study = few_picks_study(3 * seed + 1);
    for (Measurement& m : study.measurements) m.sample_cost = 0.7;
    study.limits.max_samples = 3;
    study.defaults.budgets = {100};
    return study;
  });
}

TEST(PivotingBound, HoldsOnHarshStudies) {
  audit("pivoting", 200, 0.05,
        [](int seed) { return with_few_readings(with_independent_errors(harsh_study(seed))); });
}

TEST(SaturationBound, HoldsOnHarshStudies) { audit("saturation", 100, 0.5, harsh_study); }

TEST(PolytopeBound, HoldsOnClassicalDesigns) { audit("polytope", 100, 1, classical_study); }

TEST(PolytopeBound, HoldsWithFewPicks) { audit("polytope", 150, 0.2, few_picks_study); }

TEST(PolytopeBound, HoldsOnMarkovPaths) { audit("polytope", 300, 0.5, drifting_study); }

TEST(PolytopeBound, HoldsOnExperimentsSchedules) { audit("polytope", 300, 2, experiments_study); }

TEST(PolytopeBound, HoldsOnScenarios) { audit("polytope", 100, 1, random_uncertain_study); }

TEST(PolytopeBound, HoldsOnRepeats) { audit("polytope", 100, 1, random_repeated_study); }

TEST(PolytopeBound, HoldsUnderVariation) {
  audit("polytope", 150, 1, random_varying_study);
  audit("polytope", 60, 1, random_varying_study, 0);
}

TEST(SaturationBound, HoldsUnderVariation) { audit("saturation", 40, 0.2, random_varying_study); }

TEST(PolytopeBound, HoldsWhenEveryBlockTakesVirtualNoise) {
  audit(
      "polytope", 400, 1,
      [](int seed) {
        Study study = seed % 4 == 0 ? drifting_study(seed) : random_study(seed);
        study.defaults.information = Information::exact;
        return study;
      },
      0);
}

TEST(AllBounds, AgreeWithEnumerationOnEveryShape) {
  for (const auto make : {classical_study, few_picks_study, drifting_study, experiments_study}) {
    for (int seed = 1000; seed < 1000 + seeds(60); ++seed) {
      SCOPED_TRACE(seed);
      expect_agreement(make(seed));
    }
  }
}

// With orthogonal rows and a unit prior, each pick adds ln(1 + q²) by itself.
TEST(ManyParameters, HaveTheClosedFormOptimumAndContributions) {
  constexpr int size = 210;
  Study study;
  study.sensitivities.emplace_back();
  study.prior.diagonal = 1;
  const Eigen::VectorXd axis = Eigen::VectorXd::LinSpaced(size, 1, 2).normalized();
  const Matrix reflection = Matrix::Identity(size, size) - 2 * axis * axis.transpose();
  for (int p = 0; p < size; ++p) {
    const std::string name = study.parameters.emplace_back("p" + std::to_string(p));
    study.sensitivities[0].outputs.push_back({name, {0}, (p + 1) * reflection.row(p)});
    study.measurements.push_back({name, {name}, Kind::sensor, 1, 0, 1.0});
  }
  const Result result = solve(study, {.budgets = {3}}).results[0];
  ASSERT_EQ(result.status, Status::optimal);
  ASSERT_EQ(result.contributions.size(), 3);
  double sum = 0;
  for (int k = 0; k < 3; ++k) {
    const double gain = std::log1p(std::pow(size - 2 + k, 2));
    sum += gain;
    EXPECT_NEAR(result.contributions[k].efficiency_without, std::exp(-gain / size), 1e-10);
  }
  EXPECT_NEAR(result.objective, sum, 1e-9);
}

// Too large to enumerate.
TEST(AllBounds, AgreeWithThePolytopeAlone) {
  for (int seed = 0; seed < seeds(10); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed, 24, seed % 5 == 4 ? 12 : 5);
    study.criteria.interest = {"p1", "p2"};
    study.prior.diagonal = seed % 5 == 4 ? 1 : study.prior.diagonal;
    const std::string criterion = std::vector<std::string>{"D", "A", "Ds", "V", "D"}[seed % 5];
    const Problem problem(study, criterion_named(criterion).make, Information::exact, Robustness::mean);
    const SearchSpace all(problem);
    const SearchSpace alone(problem, {{bound_types().back()}});
    const Outcome quick = Searcher(all, Method::branch_and_bound, 1 + seed % 2).search({9, 1e-7}, {}, {});
    const Outcome general = Searcher(alone, Method::branch_and_bound, 1).search({9, 1e-7}, {}, {});
    ASSERT_EQ(quick.best.has_value(), general.best.has_value());
    if (quick.best && general.best) {
      EXPECT_NEAR(quick.best->score, general.best->score, 1.1e-7);
    }
  }
}

}  // namespace
}  // namespace measopt::test

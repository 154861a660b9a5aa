#include <Eigen/LU>
#include <cmath>

#include "formulation/problem.hpp"
#include "numerics/packing.hpp"
#include "support/expectations.hpp"

namespace measopt::test {
namespace {

Matrix some_information(Index size, int seed) {
  const Matrix root = Matrix::NullaryExpr(size + 2, size, [seed](Index i, Index j) {
    return std::sin(static_cast<double>(seed + 7 * i * i + 3 * i * j + j));
  });
  return root.transpose() * root + 0.1 * Matrix::Identity(size, size);
}

CustomCriterion log_determinant() {
  return {"log det", [](const Matrix& m) {
            return CustomCriterion::Value{std::log(m.determinant()), m.inverse()};
          }};
}

TEST(GradientChecker, PassesEveryBuiltInCriterion) {
  for (int seed = 0; seed < 20; ++seed) {
    const Study study = random_study(seed);
    const Catalog catalog(study);
    const Basis basis = Basis::identity(catalog.parameter_count);
    for (const CriterionInfo& info : criteria()) {
      const auto criterion = criterion_named(info.name).make({catalog, 0, basis});
      const CustomCriterion wrapped{info.name, [&](const Matrix& m) {
                                      const Expansion local =
                                          criterion->expand(Factored::from_matrix(m).value(), 0.05);
                                      return CustomCriterion::Value{local.smoothed, local.gradient};
                                    }};
      EXPECT_LT(gradient_error(wrapped, some_information(catalog.parameter_count, seed)), 1e-6)
          << info.name << ", seed " << seed;
    }
  }
}

TEST(GradientChecker, CatchesAWrongGradient) {
  const CustomCriterion wrong{"wrong", [](const Matrix& m) {
                                return CustomCriterion::Value{std::log(m.determinant()), 1.01 * m.inverse()};
                              }};
  EXPECT_LT(gradient_error(log_determinant(), some_information(3, 1)), 1e-6);
  EXPECT_GT(gradient_error(wrong, some_information(3, 1)), 5e-3);
}

TEST(Objective, HasTheCurvatureOfItsGradientAndLiesUnderItsTangent) {
  for (int seed = 0; seed < 90; ++seed) {
    const Study study = random_uncertain_study(seed);
    const Problem problem(study, criterion_named(study.defaults.criterion).make, Information::exact,
                          study.defaults.robustness);
    const Index size = problem.catalog.parameter_count;
    Vector here(packed_size(size) * problem.catalog.scenario_count);
    Vector there(here.size());
    for (int s = 0; s < problem.catalog.scenario_count; ++s) {
      pack(some_information(size, seed + s), here.data() + s * packed_size(size));
      pack(some_information(size, seed + s + 50), there.data() + s * packed_size(size));
    }
    const auto expand = [&](double share) {
      return problem.preconditioned.expand(here + share * (there - here), 0.05, 0).value();
    };
    const LocalModel model = expand(0);
    const double bend =
        (expand(1e-6).tangent.gradient - expand(-1e-6).tangent.gradient).dot(there - here) / 2e-6;
    EXPECT_NEAR(model.hessian(there - here)(0, 0), bend, 1e-5 * (1 + std::abs(bend))) << "seed " << seed;
    EXPECT_GE(model.tangent.bound(model.tangent.gradient.dot(there)), expand(1).score - 1e-12)
        << "seed " << seed;
  }
}

TEST(CustomCriterion, AgreesWithEnumeration) {
  for (int seed = 0; seed < seeds(100); ++seed) {
    SCOPED_TRACE(seed);
    Study study = seed % 2 == 0 ? random_study(seed) : random_uncertain_study(seed);
    study.defaults.criterion = "D";
    study.criteria.scales.clear();
    const Oracle oracle(study);
    const auto candidates = oracle.enumerate();
    const Method method = seed % 5 == 0 ? Method::outer_approximation : Method::branch_and_bound;
    for (const Result& result :
         solve(study, {.custom_criterion = log_determinant(), .gap = 1e-9, .method = method}).results) {
      // The criterion is handed M itself, whose rounding can pass the gap asked for from here on.
      expect_optimal(oracle, candidates, result, 1e-9 / (10 * epsilon));
    }
  }
}

TEST(CustomCriterion, NeedNotRiseWithInformation) {
  const CustomCriterion near_five{"near five",
                                  [](const Matrix& m) {
                                    return CustomCriterion::Value{
                                        -1 - std::pow(m.trace() - 5, 2),
                                        -2 * (m.trace() - 5) * Matrix::Identity(m.rows(), m.cols())};
                                  },
                                  false};
  for (int seed = 0; seed < seeds(40); ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_study(seed);
    study.defaults.criterion = "trace";
    double best = -infinity;
    for (const Candidate& candidate : Oracle(study).enumerate())
      best = std::max(best, -1 - std::pow(candidate.objective - 5, 2));
    if (best == -infinity) continue;
    EXPECT_NEAR(solve(study, {.budgets = {1000}, .custom_criterion = near_five}).results[0].objective, best,
                -2e-7 * best);
  }
}

TEST(Precision, ReportsEveryCriterionOfThePlan) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_study(seed);
    const Result result = solve(study, {.budgets = {1000}}).results[0];
    if (!std::isfinite(result.precision.log_det)) continue;
    const Precision& found = result.precision;
    EXPECT_TRUE(found.fim.isApprox(Oracle(study).information(result.plan), 1e-10));
    for (const auto& [name, value] : {std::pair{"D", found.log_det},
                                      {"trace", found.trace},
                                      {"A", found.trace_inverse},
                                      {"E", found.smallest_eigenvalue}}) {
      study.defaults.criterion = name;
      EXPECT_NEAR(Oracle(study).loss(value, Oracle(study).objective(result.plan)), 0, 1e-8) << name;
    }
  }
}

}  // namespace
}  // namespace measopt::test

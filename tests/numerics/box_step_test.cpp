#include "numerics/box_step.hpp"

#include <gtest/gtest.h>

#include <random>

#include "numerics/distributions.hpp"

namespace measopt {
namespace {

BoxedQuadratic random_boxed_model(int seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  const auto draw = [&](int rows, int columns) -> Matrix {
    return Matrix::NullaryExpr(rows, columns, [&] { return normal(random); });
  };
  const int size = 1 + seed % 6;
  const Matrix rows = draw(size + 1, size);
  return {3 * draw(size, 1), rows.transpose() * rows, draw(size, 1).cwiseMin(0), draw(size, 1).cwiseAbs()};
}

TEST(BoxStep, MeetsTheConditionsOfTheMinimumWithinTheBounds) {
  for (int seed = 0; seed < 3000; ++seed) {
    const BoxedQuadratic model = random_boxed_model(seed);
    const Vector step = model.best_step(infinity);
    const Vector downhill = step - model.gradient - model.curvature * step;
    EXPECT_LT((downhill.cwiseMax(model.low).cwiseMin(model.high) - step).norm(), 1e-9) << seed;
  }
}

TEST(BoxStep, KeepsTheRadiusAndBeatsTheSteepestStep) {
  for (int seed = 0; seed < 300; ++seed) {
    const BoxedQuadratic model = random_boxed_model(seed);
    constexpr double radius = 0.2;
    const Vector step = model.best_step(radius);
    EXPECT_LE(step.norm(), 1.11 * radius) << seed;
    EXPECT_EQ(step.cwiseMax(model.low).cwiseMin(model.high), step) << seed;
    const Vector steepest =
        (-0.8 * radius * model.gradient.normalized()).cwiseMax(model.low).cwiseMin(model.high);
    EXPECT_GE(model.gain(step), model.gain(steepest) - 1e-12) << seed;
  }
}

TEST(Distributions, AgreeWithClosedFormsAndTables) {
  EXPECT_NEAR(chi_square_tail(3, 2), std::exp(-1.5), 1e-14);
  EXPECT_NEAR(chi_square_tail(chi_square_95, 1), 0.05, 1e-14);
  for (const double freedom : {5e4, 99'999.0, 1e6})
    EXPECT_NEAR(chi_square_tail(freedom - 2.0 / 3, freedom), 0.5, 1e-6) << freedom;
  EXPECT_NEAR(fisher_95(2), 2 * 0.95 * 0.95 / (1 - 0.95 * 0.95), 1e-9);
  EXPECT_NEAR(fisher_95(1), 161.4476, 1e-4);
  EXPECT_NEAR(fisher_95(1e6), chi_square_95, 1e-4);
}

}  // namespace
}  // namespace measopt

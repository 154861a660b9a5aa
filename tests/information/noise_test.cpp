#include "information/noise.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace measopt::test {
namespace {

TEST(MarkovNoise, DoesWhatItsDenseMatrixDoes) {
  const std::vector<double> times{0, 0, 0.5, 2, 2, 2.1, 7, 7};
  const std::vector<int> channels{0, 1, 1, 0, 2, 2, 1, 0};
  const auto between = std::make_shared<const Matrix>(Matrix{{1, 0.6, -0.3}, {0.6, 1, 0.1}, {-0.3, 0.1, 1}});
  const RowMatrix rows =
      Matrix::NullaryExpr(8, 2, [](Index i, Index j) { return std::cos(static_cast<double>(i * i + j)); });
  const std::vector<int> chosen{1, 2, 4, 5, 7};
  const RowMatrix part = rows(chosen, Eigen::all);
  const Vector extra = Vector::LinSpaced(5, 0, 2);
  for (const double tau : {0.0, 0.3, 50.0}) {
    const Matrix full = Matrix::NullaryExpr(8, 8, [&](Index i, Index j) {
      return (*between)(channels[i], channels[j]) *
             (times[i] == times[j] ? 1 : std::exp(-std::abs(times[i] - times[j]) / tau));
    });
    const auto markov = markov_noise(between, tau, times, channels);
    const auto dense = dense_noise(full);
    EXPECT_TRUE(markov->whiten(chosen, part).isApprox(dense->whiten(chosen, part), 1e-10));
    EXPECT_TRUE(markov->solve(chosen, extra, part).isApprox(dense->solve(chosen, extra, part), 1e-10));
    EXPECT_TRUE(markov->multiply(rows).isApprox(full * rows, 1e-12));
    EXPECT_GT(markov->eigenvalue_floor(), 0);
    EXPECT_LE(markov->eigenvalue_floor(), symmetric_spectrum(full).values(0));
  }
}

}  // namespace
}  // namespace measopt::test

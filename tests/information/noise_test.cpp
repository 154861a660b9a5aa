#include "information/noise.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "numerics/diagonal_floor.hpp"

namespace measopt::test {
namespace {

TEST(MarkovNoise, DoesWhatItsDenseMatrixDoes) {
  const std::vector<double> times{0, 0, 0.5, 2, 2, 2.1, 7, 7};
  const std::vector<int> channels{0, 1, 1, 0, 2, 2, 1, 0};
  const auto between =
      std::make_shared<const ChannelCorrelation>(Matrix{{1, 0.6, -0.3}, {0.6, 1, 0.1}, {-0.3, 0.1, 1}});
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
    for (const Noise* noise : {markov.get(), dense.get()}) {
      Noise::SharedFloors shared;
      const Vector floor = noise->variance_floor(shared);
      EXPECT_GT(floor.minCoeff(), 0);
      EXPECT_GT(eigenvalues_of(full - Matrix(floor.asDiagonal()))(0), 0);
      const RowMatrix innovations = noise->innovations(chosen, rows);
      const RowMatrix before = dense->whiten(chosen, part);
      for (int reading = 0; reading < rows.rows(); ++reading) {
        if (std::ranges::binary_search(chosen, reading)) continue;
        std::vector<int> more = chosen;
        more.insert(std::ranges::lower_bound(more, reading), reading);
        const RowMatrix after = dense->whiten(more, rows(more, Eigen::all));
        const Matrix added = innovations.row(reading).transpose() * innovations.row(reading);
        EXPECT_TRUE((before.transpose() * before + added).isApprox(after.transpose() * after, 1e-9));
      }
    }
  }
}

TEST(MarkovNoise, HasShortCutsForOneChannelAndForOneTime) {
  constexpr int count = 20;
  const RowMatrix rows = Matrix::NullaryExpr(
      count, 2, [](Index i, Index j) { return i % 3 == 0 ? 0 : std::cos(static_cast<double>(i * i + j)); });
  const auto full = std::make_shared<const Matrix>(Matrix::NullaryExpr(
      count, count, [](Index i, Index j) { return std::exp(-0.3 * static_cast<double>(std::abs(i - j))); }));
  const std::vector<int> all = first_indices(count);
  const auto dense = dense_noise(*full);
  const auto chain = markov_noise(std::make_shared<const ChannelCorrelation>(Matrix::Ones(1, 1)), 1 / 0.3,
                                  {all.begin(), all.end()}, std::vector<int>(count));
  EXPECT_TRUE(chain->innovations({3, 4, 11}, rows).isApprox(dense->innovations({3, 4, 11}, rows), 1e-12));
  const auto wide =
      markov_noise(std::make_shared<const ChannelCorrelation>(*full), 0, std::vector<double>(count), all);
  EXPECT_TRUE(wide->whiten(all, rows).isApprox(chain->whiten(all, rows), 1e-12));
  EXPECT_TRUE(wide->solve(all, Vector::Ones(count), rows)
                  .isApprox(chain->solve(all, Vector::Ones(count), rows), 1e-12));
  EXPECT_TRUE(wide->multiply(rows).isApprox(*full * rows, 1e-12));
}

TEST(VarianceFloor, FindsEachErrorsOwnPartBesideAShared) {
  const Vector own = Vector::LinSpaced(12, 0.01, 1);
  const Vector shared = Vector::LinSpaced(12, 3, 1);
  const Vector floor = diagonal_floor(shared * shared.transpose() + Matrix(own.asDiagonal()));
  EXPECT_GT(floor.cwiseQuotient(own).minCoeff(), 0.98) << floor.transpose();
}

}  // namespace
}  // namespace measopt::test

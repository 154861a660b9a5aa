#include "numerics/factored.hpp"

#include <cmath>
#include <utility>

namespace measopt {

Factored Factored::from_root(Matrix matrix, const PivotedRoot& root, const Indices& kept) {
  const Matrix inverse = invert_lower(root.triangle.transpose());
  Matrix whitener = Matrix::Zero(count_of(kept), matrix.cols());
  for (int k = 0; k < count_of(kept); ++k) whitener.col(kept[root.order[k]]) = inverse.col(k);
  const double log_det =
      count_of(kept) < matrix.cols() ? -infinity : 2 * root.triangle.diagonal().array().abs().log().sum();
  return {std::move(matrix), std::move(whitener), log_det};
}

std::optional<Factored> Factored::from_matrix(Matrix matrix) {
  const auto lower = cholesky(matrix);
  if (!lower) return std::nullopt;
  return Factored{std::move(matrix), invert_lower(*lower), 2 * lower->diagonal().array().log().sum()};
}

// With Y = W·rowsᵀ, the new whitener is (I − YYᵀ)^(−1/2)·W.
std::optional<Factored> Factored::without(const Matrix& rows) const {
  constexpr double least_left = 1e-6;
  const Matrix whitened = whitener * rows.transpose();
  const Spectrum shares = symmetric_spectrum(whitened.transpose() * whitened);
  const Eigen::ArrayXd left = 1 - shares.values.array();
  if (!(left.minCoeff() > least_left)) return std::nullopt;
  const Matrix axes = whitened * shares.vectors;
  const Vector stretch = 1 / (left + left.sqrt());
  return Factored{matrix - rows.transpose() * rows,
                  whitener + axes * stretch.asDiagonal() * (axes.transpose() * whitener),
                  log_det + left.log().sum()};
}

double Factored::condition() const {
  const double square = whitener.colwise().squaredNorm().dot(matrix.diagonal().transpose());
  return std::isfinite(square) ? std::sqrt(square) : infinity;
}

}  // namespace measopt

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

double Factored::condition() const {
  const double square = whitener.colwise().squaredNorm().dot(matrix.diagonal().transpose());
  return std::isfinite(square) ? std::sqrt(square) : infinity;
}

}  // namespace measopt

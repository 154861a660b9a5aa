#include "numerics/factored.hpp"

#include <cmath>
#include <utility>

namespace measopt {

Factored Factored::from_root(const Matrix& root) {
  Factored result;
  result.matrix = root.transpose() * root;
  const Vector scale = result.scale();
  const Matrix scaled = root * scale.cwiseInverse().asDiagonal();
  Matrix whitener = invert_lower(scaled.transpose());
  result.log_det = 2 * root.diagonal().array().abs().log().sum();
  // ‖W‖² is the sum of the reciprocal eigenvalues, so most matrices pass without a decomposition.
  if (!(whitener.squaredNorm() < 1 / singular_eigenvalue)) {
    const Spectrum spectrum = spectrum_from_root(scaled);
    const Index lost = (spectrum.values.array() < singular_eigenvalue).count();
    if (lost > 0) {
      const Index rank = root.cols() - lost;
      const Vector shrink = spectrum.values.tail(rank).cwiseSqrt().cwiseInverse();
      whitener = shrink.asDiagonal() * spectrum.vectors.rightCols(rank).transpose();
      result.null_space = spectrum.vectors.leftCols(lost);
      result.log_det = -infinity;
    }
  }
  result.whitener = whitener * scale.cwiseInverse().asDiagonal();
  return result;
}

std::optional<Factored> Factored::from_matrix(Matrix matrix) {
  const auto lower = cholesky(matrix);
  if (!lower) return std::nullopt;
  return Factored{std::move(matrix), invert_lower(*lower), 2 * lower->diagonal().array().log().sum(), {}};
}

bool Factored::determines(const Matrix& targets) const {
  if (regular()) return true;
  constexpr double leak = 1e-9;
  for (Index p = 0; p < matrix.rows(); ++p) {
    if (matrix(p, p) == 0 && !targets.row(p).isZero(0)) return false;
  }
  const Matrix scaled = scale().cwiseInverse().asDiagonal() * targets;
  const Matrix unseen = null_space.transpose() * scaled;
  return (unseen.colwise().norm().array() <= leak * scaled.colwise().norm().array()).all();
}

Vector Factored::scale() const {
  return matrix.diagonal().unaryExpr([](double d) { return d > 0 ? std::sqrt(d) : 1.0; });
}

}  // namespace measopt

#include "fit/weighing.hpp"

#include "determination/thresholds.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {

// A run's whitened readings have the covariance I + BBᵀ, with B their rows times L. Its own parameters are
// eliminated from the least squares [B, rows, residuals; I, 0, 0]: the leading block of the triangle has the
// determinant, and the trailing block what is left for the typical values.
Weighed weigh(const Dataset& data, const Expected& expected, const Vector& standardised,
              const Matrix& variation) {
  const Index size = expected.rows.cols();
  const Index varying = variation.cols();
  Matrix both(data.size(), size + 1);
  both.leftCols(size) = expected.deviations.cwiseInverse().asDiagonal() * expected.rows;
  both.col(size) = standardised;
  both = data.whitened(std::move(both));
  if (varying == 0) return {both.leftCols(size), both.col(size)};
  Matrix diluted(count_of(data.runs) * (size + 1), size + 1);
  double log_det = 0;
  for (Index next = 0; const Indices& run : data.runs) {
    const Matrix own = rows_of(both, run);
    Matrix joint = Matrix::Zero(own.rows() + varying, varying + size + 1);
    joint.topRows(own.rows()) << own.leftCols(size) * variation, own;
    joint.bottomLeftCorner(varying, varying).setIdentity();
    const Matrix triangle = triangular_root(std::move(joint));
    log_det += 2 * triangle.diagonal().head(varying).array().abs().log().sum();
    diluted.middleRows(next, size + 1) = triangle.bottomRightCorner(size + 1, size + 1);
    next += size + 1;
  }
  return {diluted.leftCols(size), diluted.col(size), log_det};
}

Matrix variation_root(const Study& study, const Vector& parameters) {
  Matrix root = Matrix::Zero(parameters.size(), count_of(study.variation));
  for (Index k = 0; const Variation& given : study.variation) {
    const int p = position_of(given.parameter, study.parameters, "variation", "parameter");
    root(p, k++) = std::sqrt(given.variance) * unit_of(given.scale, parameters(p));
  }
  return root;
}

NoisyRows noisy_rows_of(const Expected& expected) {
  const Vector weights = expected.deviations.cwiseInverse();
  return {weights.asDiagonal() * expected.rows,
          weights.asDiagonal() * (threshold::least_noise * expected.rows.cwiseAbs())
                                     .cwiseMax(threshold::noise_per_error * expected.row_errors)};
}

}  // namespace measopt

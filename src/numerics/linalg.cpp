#include "numerics/linalg.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>

namespace measopt {

Matrix triangular_root(Matrix rows) {
  const Index size = rows.cols();
  const Index steps = std::min(size, rows.rows());
  Vector workspace(size);
  for (Index k = 0; k < steps; ++k) {
    const Index below = rows.rows() - k;
    double tau = 0;
    double beta = 0;
    rows.col(k).tail(below).makeHouseholderInPlace(tau, beta);
    rows(k, k) = beta;
    rows.bottomRightCorner(below, size - k - 1)
        .applyHouseholderOnTheLeft(rows.col(k).tail(below - 1), tau, workspace.data());
  }
  Matrix root = Matrix::Zero(size, size);
  root.topRows(steps) = rows.topRows(steps).triangularView<Eigen::Upper>();
  return root;
}

std::optional<Matrix> cholesky(const Matrix& matrix) {
  const Eigen::LLT<Matrix> factor(matrix);
  if (factor.info() != Eigen::Success || !factor.matrixLLT().diagonal().allFinite()) return std::nullopt;
  return Matrix(factor.matrixL());
}

Matrix solve_lower(const Matrix& lower, Matrix right) {
  lower.triangularView<Eigen::Lower>().solveInPlace(right);
  return right;
}

Matrix solve_lower_transposed(const Matrix& lower, Matrix right) {
  lower.triangularView<Eigen::Lower>().transpose().solveInPlace(right);
  return right;
}

// Written out because Eigen's blocked solve costs more to set up than to run at these sizes.
Matrix invert_lower(const Matrix& lower) {
  const Index size = lower.rows();
  Matrix inverse = Matrix::Identity(size, size);
  for (Index column = 0; column < size; ++column) {
    for (Index k = column; k < size; ++k) {
      const double pivot = inverse(k, column) /= lower(k, k);
      for (Index row = k + 1; row < size; ++row) inverse(row, column) -= lower(row, k) * pivot;
    }
  }
  return inverse;
}

Spectrum symmetric_spectrum(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Spectrum spectrum_from_root(const Matrix& root) {
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(root, Eigen::ComputeFullV);
  return {svd.singularValues().cwiseAbs2().reverse(), svd.matrixV().rowwise().reverse()};
}

Matrix unit_diagonal(const Matrix& matrix) {
  const Vector scale = matrix.diagonal().unaryExpr([](double d) { return d > 0 ? 1 / std::sqrt(d) : 1.0; });
  return scale.asDiagonal() * matrix * scale.asDiagonal();
}

Matrix semidefinite_root(const Matrix& matrix) {
  const Spectrum spectrum = symmetric_spectrum(unit_diagonal(matrix));
  const double noise = 8 * epsilon * static_cast<double>(matrix.rows());
  const Index rank = (spectrum.values.array() > noise).count();
  const Vector stretch = spectrum.values.tail(rank).cwiseSqrt();
  const Vector scale = matrix.diagonal().cwiseMax(0).cwiseSqrt();
  return stretch.asDiagonal() * spectrum.vectors.rightCols(rank).transpose() * scale.asDiagonal();
}

}  // namespace measopt

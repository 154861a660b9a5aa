#include "numerics/linalg.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace measopt {

namespace {

/// From this many columns on, Eigen's blocked methods repay their set-up.
constexpr Index blocked_size = 64;

/// One step of Householder's QR, which leaves its reflector below the diagonal.
void reflect(Matrix& rows, Index k, Vector& workspace) {
  const Index below = rows.rows() - k;
  double tau = 0;
  double beta = 0;
  rows.col(k).tail(below).makeHouseholderInPlace(tau, beta);
  rows(k, k) = beta;
  rows.bottomRightCorner(below, rows.cols() - k - 1)
      .applyHouseholderOnTheLeft(rows.col(k).tail(below - 1), tau, workspace.data());
}

Matrix upper_square(const Matrix& rows) {
  const Index steps = std::min(rows.rows(), rows.cols());
  Matrix root = Matrix::Zero(rows.cols(), rows.cols());
  root.topRows(steps) = rows.topRows(steps).triangularView<Eigen::Upper>();
  return root;
}

}  // namespace

Indices first_indices(Index count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

Indices sorted_set(Indices values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

Matrix columns_of(const Matrix& matrix, const Indices& columns) { return matrix(Eigen::all, columns); }

Matrix rows_of(const Matrix& matrix, const Indices& rows) { return matrix(rows, Eigen::all); }

Matrix stacked_rows(const Matrix& top, const Matrix& bottom) {
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

Matrix triangular_root(Matrix rows) {
  if (std::min(rows.rows(), rows.cols()) >= blocked_size)
    return upper_square(Eigen::HouseholderQR<Matrix>(rows).matrixQR());
  Vector workspace(rows.cols());
  for (Index k = 0; k < std::min(rows.rows(), rows.cols()); ++k) reflect(rows, k, workspace);
  return upper_square(rows);
}

PivotedRoot unpivoted_root(Matrix rows) {
  Indices order = first_indices(rows.cols());
  return {triangular_root(std::move(rows)), std::move(order)};
}

PivotedRoot pivoted_root(Matrix rows) {
  if (rows.rows() > rows.cols()) rows = triangular_root(std::move(rows));
  Indices order = first_indices(rows.cols());
  Vector workspace(rows.cols());
  for (Index k = 0; k < rows.rows(); ++k) {
    Index largest = 0;
    rows.bottomRightCorner(rows.rows() - k, rows.cols() - k).colwise().squaredNorm().maxCoeff(&largest);
    rows.col(k).swap(rows.col(k + largest));
    std::swap(order[k], order[k + largest]);
    reflect(rows, k, workspace);
  }
  return {upper_square(rows), std::move(order)};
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

Matrix invert_lower(const Matrix& lower) {
  const Index size = lower.rows();
  Matrix inverse = Matrix::Identity(size, size);
  if (size >= blocked_size) {
    for (Index first = 0; first < size; first += blocked_size) {
      const Index rest = size - first;
      auto part = inverse.block(first, first, rest, std::min(blocked_size, rest));
      part = solve_lower(lower.bottomRightCorner(rest, rest), part);
    }
    return inverse;
  }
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

Vector eigenvalues_of(const Matrix& matrix) {
  return Eigen::SelfAdjointEigenSolver<Matrix>(matrix, Eigen::EigenvaluesOnly).eigenvalues();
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

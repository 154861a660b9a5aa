#include "determination/row_space.hpp"

#include <algorithm>
#include <cmath>

#include "determination/thresholds.hpp"
#include "numerics/graded.hpp"

namespace measopt {
namespace {

/// A row that sees twice its noise doubles its weight in each round, so this outweighs a billion others.
constexpr int most_reweightings = 30;
/// Large tables get fewer rounds, for at most this many multiplications, but never fewer than the second.
constexpr double reweighting_work = 2e9;
constexpr int fewest_reweightings = 5;
/// What rounding leaves of a product that should be 0, as a share of its factors' norms.
constexpr double product_rounding = 1e-14;

Vector reciprocal_norms(const Matrix& matrix) {
  Vector result(matrix.cols());
  for (Index p = 0; p < matrix.cols(); ++p) {
    const double norm = matrix.rows() > 0 ? matrix.col(p).blueNorm() : 0;
    result(p) = norm > std::numeric_limits<double>::min() ? 1 / norm : 1;
  }
  return result;
}

/// The number of leading columns of a triangle R whose singular values all exceed their noise. It tests the
/// sum of their reciprocal squares, which grows with each column.
int count_above_noise(const Matrix& transposed_inverse, const Vector& noise) {
  double sum = 0;
  for (Index k = 0; k < noise.size(); ++k) {
    sum += transposed_inverse.row(k).head(k + 1).cwiseProduct(noise.head(k + 1).transpose()).squaredNorm();
    if (!(sum < 1)) return static_cast<int>(k);
  }
  return count_of(noise);
}

}  // namespace

bool sees_everything(const NoisyRows& given) {
  const Matrix root = triangular_root(given.rows * reciprocal_norms(given.noise).asDiagonal());
  return invert_lower(root.transpose()).squaredNorm() < 1;
}

RowSpace::RowSpace(const NoisyRows& given, double blur) {
  Vector weights = Vector::Ones(given.rows.rows());
  *this = weighted(given, weights);
  if (!is_complete() && weights.size() > 0) {
    weights = Equilibration(given.noise).rows;
    const double affordable = reweighting_work / static_cast<double>(given.rows.size() * given.rows.cols());
    const int rounds =
        static_cast<int>(std::clamp<double>(affordable, fewest_reweightings, most_reweightings));
    for (int round = 0; round < rounds; ++round) {
      const RowSpace trial = weighted(given, weights / weights.maxCoeff());
      if (trial.rank_ > rank_ || (trial.rank_ == rank_ && round == 0)) *this = trial;
      if (rank_ == std::min(given.rows.rows(), given.rows.cols())) break;
      const Vector ratios = trial.overlooked(given);
      if (ratios.maxCoeff() <= 1) break;
      weights.array() *= ratios.array().max(1).sqrt();
    }
  }
  blur_ = blur;
  rank_as_written_ = std::max(rank_, count_above_noise(inverse_, blur * sizes_));
}

RowSpace RowSpace::weighted(const NoisyRows& given, const Vector& weights) {
  const Vector units = reciprocal_norms(weights.asDiagonal() * given.noise);
  RowSpace result;
  result.root_ = pivoted_root(weights.asDiagonal() * given.rows * units.asDiagonal());
  result.inverse_ = invert_lower(result.root_.triangle.transpose());
  result.units_ = rows_of(units, result.root_.order);
  result.sizes_ = reciprocal_norms(result.root_.triangle).cwiseInverse();
  result.rank_ = count_above_noise(result.inverse_, Vector::Ones(units.size()));
  return result;
}

Matrix RowSpace::remainders(Index rank) const {
  const Matrix& triangle = root_.triangle;
  const Index unseen = triangle.cols() - rank;
  Matrix result = Matrix::Zero(triangle.cols(), unseen);
  if (unseen == 0) return result;
  result.bottomRows(unseen).setIdentity();
  if (rank == 0) return result;
  result.topRows(rank) = -solve_lower_transposed(triangle.topLeftCorner(rank, rank).transpose(),
                                                 triangle.topRightCorner(rank, unseen));
  return result;
}

Vector RowSpace::overlooked(const NoisyRows& given) const {
  const Matrix directions = remainders(rank_);
  Matrix rows = columns_of(given.rows, root_.order) * units_.asDiagonal();
  Matrix noise = columns_of(given.noise, root_.order) * units_.asDiagonal();
  for (Index i = 0; i < rows.rows(); ++i) {
    const double size = noise.row(i).maxCoeff();
    if (size == 0) continue;
    rows.row(i) /= size;
    noise.row(i) /= size;
  }
  const Matrix signals = rows * directions;
  noise = noise.cwiseAbs2();
  noise.colwise() += (product_rounding * rows).rowwise().squaredNorm();
  const Matrix noises = noise * Matrix(directions.cwiseAbs2());
  const Matrix ratios = (noises.array() > 0).select(signals.array().abs() / noises.array().sqrt(), 0);
  return ratios.rowwise().maxCoeff();
}

// If k = Qᵀx, a direction v that moves the rows by Qv moves k by at most ‖x‖·‖Qv‖.
bool RowSpace::leaks(const Matrix& scaled, Index rank, double scatter) const {
  const Matrix directions = remainders(rank);
  const Matrix estimators = inverse_.topLeftCorner(rank, rank) * scaled.topRows(rank);
  const Matrix moved = directions.transpose() * scaled;
  const Eigen::ArrayXd efforts = estimators.colwise().norm().transpose();
  const Eigen::ArrayXd lengths = (sizes_.cwiseInverse().asDiagonal() * scaled).colwise().norm().transpose();
  for (Index j = 0; j < directions.cols(); ++j) {
    const double reach = directions.col(j).cwiseProduct(sizes_).norm();
    const double missed = root_.triangle.col(rank + j).tail(directions.cols()).norm();
    // Nothing is blurred in a column of zeros, and its size is not known.
    const bool blank = root_.triangle.col(rank + j).isZero(0);
    const double slack = blank ? 0 : std::max(scatter * missed, blur_ * reach);
    const Eigen::ArrayXd allowed = (slack * efforts).min(threshold::largest_leak * reach * lengths);
    if (!(moved.row(j).transpose().array().abs() <= allowed).all()) return true;
  }
  return false;
}

bool RowSpace::contains(const Matrix& combinations) const {
  if (is_complete()) return true;
  const Matrix scaled = units_.asDiagonal() * rows_of(combinations, root_.order);
  return !leaks(scaled, rank_, threshold::scatter) &&
         (rank_as_written_ == rank_ || !leaks(scaled, rank_as_written_, 1));
}

Indices RowSpace::leading_columns(int count) const {
  Indices columns(root_.order.begin(), root_.order.begin() + count);
  std::ranges::sort(columns);
  return columns;
}

std::vector<RowSpace::Direction> RowSpace::unseen_directions() const {
  const Matrix basis = remainders(rank_);
  std::vector<Direction> directions;
  for (Index j = 0; j < basis.cols(); ++j) {
    Direction direction{Vector(basis.rows()), Vector(basis.rows())};
    for (Index k = 0; k < basis.rows(); ++k) {
      direction.change(root_.order[k]) = basis(k, j) * units_(k);
      direction.shares(root_.order[k]) = std::abs(basis(k, j)) * sizes_(k);
    }
    direction.shares /= direction.shares.maxCoeff();
    directions.push_back(std::move(direction));
  }
  return directions;
}

double RowSpace::structural_blur() const {
  if (rank_ == 0 || is_complete()) return 0;
  const Index unseen = sizes_.size() - rank_;
  const Vector missed = root_.triangle.bottomRightCorner(unseen, unseen).colwise().norm();
  const double blur = missed.cwiseQuotient(sizes_.tail(unseen)).maxCoeff();
  const double weakest = root_.triangle.diagonal().cwiseAbs().cwiseQuotient(sizes_).head(rank_).minCoeff();
  return blur < threshold::structural_gap * weakest ? blur : 0;
}

}  // namespace measopt

#include "numerics/diagonal_floor.hpp"

#include <cmath>

namespace measopt {
namespace {

/// Keeps the floor clear of the rounding in an eigenvalue or a factorisation.
constexpr double floor_margin = 0.999;
/// The barrier method takes about a hundred times the cube of the size.
constexpr Index largest_refined = 128;
constexpr int most_barrier_steps = 12;
/// A squared Newton decrement at which a point is near enough to the central path.
constexpr double centred = 0.1;

Vector largest_multiple_under(const Matrix& covariance, const Vector& shape) {
  const Vector scale = shape.cwiseSqrt().cwiseInverse();
  return eigenvalues_of(scale.asDiagonal() * covariance * scale.asDiagonal())(0) * shape;
}

double log_sum(const Vector& values) { return values.array().log().sum(); }

std::optional<Matrix> root_of_rest(Matrix covariance, const Vector& floor) {
  covariance.diagonal() -= floor;
  return floor.minCoeff() > 0 ? cholesky(covariance) : std::nullopt;
}

/// Newton's method on weight·Σ ln d_i + ln det(C − diag d), in the relative changes of d.
void centre_floor(const Matrix& covariance, double weight, Vector& floor) {
  std::optional<Matrix> root = root_of_rest(covariance, floor);
  for (int step = 0; root && step < most_barrier_steps; ++step) {
    const Matrix whitener = invert_lower(*root) * floor.cwiseSqrt().asDiagonal();
    const Matrix inverse = whitener.transpose() * whitener;
    const Vector slope = weight - inverse.diagonal().array();
    Matrix curvature = inverse.cwiseAbs2();
    curvature.diagonal().array() += weight;
    const std::optional<Matrix> lower = cholesky(curvature);
    if (!lower) return;
    Vector change = solve_lower_transposed(*lower, solve_lower(*lower, slope));
    if (slope.dot(change) < centred) return;
    const double before = weight * log_sum(floor) + 2 * log_sum(root->diagonal());
    for (root.reset(); !root && change.norm() > std::sqrt(epsilon); change /= 2) {
      const Vector trial = floor + floor.cwiseProduct(change);
      root = root_of_rest(covariance, trial);
      if (root && weight * log_sum(trial) + 2 * log_sum(root->diagonal()) <= before) root.reset();
      if (root) floor = trial;
    }
  }
}

}  // namespace

Vector diagonal_floor(const Matrix& covariance) {
  const Matrix whitener = invert_lower(cholesky(covariance).value());
  Vector best = largest_multiple_under(covariance, Vector::Ones(covariance.rows()));
  const auto consider = [&](const Vector& floor) {
    if (log_sum(floor) > log_sum(best)) best = floor;
  };
  consider(largest_multiple_under(covariance, whitener.colwise().squaredNorm().cwiseInverse()));
  if (covariance.rows() <= largest_refined) {
    Vector floor = best / 2;
    for (const double weight : {1, 8, 64, 512}) centre_floor(covariance, weight, floor);
    consider(floor);
  }
  return floor_margin * best;
}

}  // namespace measopt

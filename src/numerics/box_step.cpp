#include "numerics/box_step.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// Solves (H + λI)p = −g for the least λ ≥ 0 that keeps p within the radius (Moré and Sorensen 1983).
Vector step_in_ball(const Matrix& curvature, const Vector& gradient, double radius) {
  constexpr int most_rounds = 40;
  constexpr double leeway = 0.1;
  Vector step = Vector::Zero(gradient.size());
  double low = 0;
  double high = gradient.stableNorm() / radius + curvature.cwiseAbs().rowwise().sum().maxCoeff();
  double shift = 0;
  for (int round = 0; round < most_rounds && high > 0; ++round) {
    Matrix shifted = curvature;
    shifted.diagonal().array() += shift;
    double next = 0;
    if (const std::optional<Matrix> lower = cholesky(shifted)) {
      const Vector trial = -solve_lower_transposed(*lower, solve_lower(*lower, gradient));
      const double length = trial.stableNorm();
      if (length <= (1 + leeway) * radius) {
        step = trial;
        if (shift == 0 || std::isinf(radius) || length >= (1 - leeway) * radius) break;
      }
      (length > radius ? low : high) = shift;
      next = shift + (length / radius - 1) / solve_lower(*lower, trial / length).squaredNorm();
    } else {
      low = shift;
    }
    shift = next > low && next < high ? next : std::max(1e-3 * high, std::sqrt(low) * std::sqrt(high));
  }
  return step;
}

}  // namespace

// An active-set method: the step goes towards the best one of the free variables until one meets its bound,
// and a variable is let go again if the model then slopes away from that.
Vector BoxedQuadratic::best_step(double radius) const {
  const int size = count_of(gradient);
  Vector step = Vector::Zero(size);
  std::vector<bool> is_free(size, false);
  std::vector<int> releases(size, 0);
  constexpr int most_releases = 3;
  for (bool is_best = true;;) {
    const Vector slopes = gradient + curvature * step;
    Indices free;
    for (int p = 0, stays = is_best ? most_releases : 0; p < size; ++p) {
      const bool can_move = slopes(p) < 0 ? step(p) < high(p) : step(p) > low(p);
      if (!is_free[p] && can_move && curvature(p, p) != 0 && releases[p] < stays) {
        is_free[p] = true;
        is_best = false;
        ++releases[p];
      }
      if (is_free[p]) free.push_back(p);
    }
    if (is_best) return step;
    const Matrix own = curvature(free, free);
    const Vector from = step(free);
    const double room = radius * radius - (step.squaredNorm() - from.squaredNorm());
    if (!(room > 0)) return step;
    const Vector change = step_in_ball(own, slopes(free) - own * from, std::sqrt(room)) - from;
    double share = 1;
    int blocked = -1;
    for (int k = 0; k < count_of(free); ++k) {
      const double reach = ((change(k) > 0 ? high : low)(free[k]) - from(k)) / change(k);
      if (change(k) == 0 || reach >= share) continue;
      share = reach;
      blocked = k;
    }
    step(free) = (from + share * change).cwiseMax(low(free)).cwiseMin(high(free));
    is_best = blocked < 0 || free.size() == 1;
    if (blocked < 0) continue;
    step(free[blocked]) = (change(blocked) > 0 ? high : low)(free[blocked]);
    is_free[free[blocked]] = false;
  }
}

}  // namespace measopt

#include "model/integration/error_control.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// The floor of an unknown of which no size is known.
constexpr double unknown_floor = 1e-60;
/// Keeps a weight finite.
constexpr double least_allowance = 1e-290;
/// Of the error that a step may have: what the rounding of its prediction may take.
constexpr double prediction_rounding = 0.01;

struct RowRule {
  double relative;
  double floor_share;     ///< Of a sensitivity's earlier peak,
  double fallback_floor;  ///< and the floor of one that has none.
  double noise_margin;
};

MEASOPT_VECTORISED void weigh_row(RowRule rule, int width, const double* __restrict row,
                                  const double* __restrict earlier, const double* __restrict noise,
                                  double* __restrict seen, double* __restrict weights) {
  const simd::Lanes zero{};
  for (int j = 0; j < width; j += simd::width) {
    const simd::Lanes size = simd::at(row + j) > 0 ? simd::at(row + j) : -simd::at(row + j);
    const simd::Lanes floor =
        simd::at(earlier + j) > 0 ? rule.floor_share * simd::at(earlier + j) : zero + rule.fallback_floor;
    simd::at(seen + j) = size > simd::at(seen + j) ? size : simd::at(seen + j);
    simd::at(weights + j) = 1 / (rule.relative * (size > floor ? size : floor) +
                                 rule.noise_margin * simd::at(noise + j) + least_allowance);
  }
}

}  // namespace

ErrorControl::ErrorControl(const System& system, const Tolerances& tolerances, const Peaks& earlier)
    : packing{system.size, system.width},
      states_(system.states),
      tolerances_(tolerances),
      // It tightens with the tolerance, so that two passes never share an error that the noise let in.
      noise_margin_(10 * std::sqrt(tolerances.relative / 1e-13)),
      seen_{Vector::Zero(system.size), RowMatrix::Zero(system.size, system.width)},
      self_started_(system.size),
      sizes_(Vector::Ones(system.size)),
      noise_(Vector::Zero(packing.length())),
      sizes_at_noise_(sizes_) {
  earlier_ = {earlier.values.size() > 0 ? earlier.values : seen_.values,
              earlier.sensitivities.size() > 0 ? earlier.sensitivities : seen_.sensitivities};
}

void ErrorControl::restart(const Snapshot& now) {
  for (int i = 0; i < states_; ++i) {
    if (seen_.values(i) == 0 && now.values(i) != 0) self_started_[i] = true;
  }
  noise_.setZero();
}

void ErrorControl::weigh(const double* point, double* weights) {
  ++steps_;
  const auto [relative, depth] = tolerances_;
  // A sensitivity's floor falls with its state, and spares it from being followed through its own zeros.
  const double following = std::min(1.0, 100 * depth);
  std::fill(weights + packing.size, weights + packing.head(), 0);
  for (int i = 0; i < packing.size; ++i) {
    const double size = std::abs(point[i]);
    seen_.values(i) = std::max(seen_.values(i), size);
    const double peak = std::max(seen_.values(i), earlier_.values(i));
    double floor = depth * (self_started_[i] ? seen_.values(i) : peak);
    if (earlier_.values(i) == 0 && !self_started_[i]) floor = std::max(floor, unknown_floor);
    sizes_(i) = std::max({size, floor, least_allowance});
    weights[i] = 1 / (relative * sizes_(i) + noise_margin_ * noise_(i));
    const int row = packing.head() + i * packing.width;
    if (i >= states_) {  // Its sensitivities follow exactly from those of the states.
      std::fill_n(weights + row, packing.width, 0);
    } else if (packing.width > 0) {
      const double row_floor = std::max(following * size, floor);
      const RowRule rule = peak > 0 ? RowRule{relative, row_floor / peak, row_floor, noise_margin_}
                                    : RowRule{relative, depth, infinity, noise_margin_};
      weigh_row(rule, packing.width, point + row, &earlier_.sensitivities(i, 0), &noise_(row),
                &seen_.sensitivities(i, 0), weights + row);
    }
  }
}

Vector ErrorControl::in_steps(const Vector& change, const Vector& point) {
  Vector weights(point.size());
  weigh(point.data(), weights.data());
  const Vector peaks = packing.packed({0, seen_.values, seen_.sensitivities});
  return (change.cwiseAbs() - epsilon * peaks).cwiseMax(0).cwiseProduct(weights);
}

// CVODES predicts in place, and takes a failed step back by subtracting, so a prediction that overshoots by
// 1/ε would wipe out the value, in every pass alike. The step that a shorter slope predicts fails just the
// same.
void ErrorControl::limit_slopes(const double* point, double length, double* slopes) {
  Vector weights(packing.length());
  weigh(point, weights.data());
  for (int i = 0; i < packing.length(); ++i) {
    const double steepest = prediction_rounding / (epsilon * weights(i)) / length;
    if (point[i] != 0) slopes[i] = std::clamp(slopes[i], -steepest, steepest);
  }
}

void ErrorControl::allow_for(const Vector& noise, double* weights) const {
  auto all = Vector::Map(weights, noise.size()).array();
  all = (all.inverse() + noise_margin_ * noise.array()).inverse();
}

// One measurement can be small by chance, so earlier ones fade slowly, or as fast as their unknown does.
void ErrorControl::remember(const Vector& noise) {
  const Vector fading = sizes_.cwiseQuotient(sizes_at_noise_).cwiseMin(0.5);
  packing.values(noise_.data()).array() *= fading.array();
  packing.rows(noise_.data()).array().colwise() *= fading.array();
  noise_ = noise_.cwiseMax(noise);
  sizes_at_noise_ = sizes_;
}

Snapshot ErrorControl::moved_by_noise(const Snapshot& now) const {
  Vector moved = packing.packed(now);
  moved += (moved.array() != 0).select(noise_, 0);
  return {now.instant, packing.values(moved.data()), packing.rows(moved.data())};
}

}  // namespace measopt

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

[[gnu::always_inline]] inline void weigh_row(RowRule rule, int width, const double* __restrict row,
                                             const double* __restrict earlier, const double* __restrict noise,
                                             double* __restrict weights) {
  const simd::Lanes zero{};
  for (int j = 0; j < width; j += simd::width) {
    const simd::Lanes size = simd::at(row + j) > 0 ? simd::at(row + j) : -simd::at(row + j);
    const simd::Lanes floor =
        simd::at(earlier + j) > 0 ? rule.floor_share * simd::at(earlier + j) : zero + rule.fallback_floor;
    simd::at(weights + j) = 1 / (rule.relative * (size > floor ? size : floor) +
                                 rule.noise_margin * simd::at(noise + j) + least_allowance);
  }
}

MEASOPT_VECTORISED void raise_peaks(const double* point, double* peaks, long count) {
  for (long i = 0; i < count; ++i) peaks[i] = std::max(peaks[i], std::abs(point[i]));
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

void ErrorControl::note(const double* point) {
  ++steps_;
  raise_peaks(point, seen_.values.data(), packing.size);
  raise_peaks(point + packing.head(), seen_.sensitivities.data(), states_ * packing.width);
}

MEASOPT_VECTORISED void ErrorControl::weigh(const double* point, double* weights) {
  const auto [relative, depth] = tolerances_;
  // A sensitivity's floor falls with its state, and spares it from being followed through its own zeros.
  const double following = std::min(1.0, 100 * depth);
  std::fill(weights + packing.size, weights + packing.head(), 0);
  for (int i = 0; i < packing.size; ++i) {
    const double size = std::abs(point[i]);
    const double seen = std::max(seen_.values(i), size);
    const double peak = std::max(seen, earlier_.values(i));
    double floor = depth * (self_started_[i] ? seen : peak);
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
      weigh_row(rule, packing.width, point + row, &earlier_.sensitivities(i, 0), &noise_(row), weights + row);
    }
  }
}

Vector ErrorControl::in_steps(const Vector& change, const Vector& point) {
  Vector weights(point.size());
  note(point.data());
  weigh(point.data(), weights.data());
  const Vector peaks = packing.packed({0, seen_.values, seen_.sensitivities});
  return (change.cwiseAbs() - epsilon * peaks).cwiseMax(0).cwiseProduct(weights);
}

// CVODES predicts in place, and takes a failed step back by subtracting, so a prediction that overshoots by
// 1/ε would wipe out the value, in every pass alike. The step that a shorter slope predicts fails just the
// same.
void ErrorControl::limit_slopes(const double* point, double length, double* slopes) {
  Vector weights(packing.length());
  note(point);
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
  for (int i = 0; i < packing.size; ++i) {
    const double fading = std::min(sizes_(i) / sizes_at_noise_(i), 0.5);
    noise_(i) *= fading;
    packing.rows(noise_.data()).row(i) *= fading;
  }
  noise_ = noise_.cwiseMax(noise);
  sizes_at_noise_ = sizes_;
}

void ErrorControl::move_by_noise(Snapshot& now) const {
  now.values += (now.values.array() != 0).select(packing.values(noise_.data()), 0);
  now.sensitivities += (now.sensitivities.array() != 0).select(packing.rows(noise_.data()), 0);
}

}  // namespace measopt

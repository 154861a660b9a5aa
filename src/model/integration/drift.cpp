#include "model/integration/drift.hpp"

#include <random>

#include "numerics/floating_point_mode.hpp"

namespace measopt {
namespace {

constexpr int look_aheads = 6;
constexpr double look_ahead_growth = 1e5;
/// A drift counts if it is this many times what the rounding of F brings about, on average over some signs.
constexpr double least_drift = 30;
constexpr int sign_patterns = 4;
/// A drift that falls below this share of itself within a span has faded.
constexpr double lasting_share = 0.5;

Vector rounded_equations(const System& system, int direction) {
  Point point = system.point;
  const FloatingPointMode mode(direction);
  system.equations.evaluate_all(point, Branches::held);
  return Vector::NullaryExpr(system.size, [&](Index row) { return point[system.compiled.equations[row]]; });
}

/// Of F and its tangents, at the system's point.
Snapshot rounding_of_equations(System& system, const Snapshot& now) {
  const Vector spread =
      (rounded_equations(system, FE_UPWARD) - rounded_equations(system, FE_DOWNWARD)).cwiseAbs();
  Snapshot rounding{now.instant, spread.array().isFinite().select(spread, 0), {}};
  rounding.values += epsilon * system.gross_product(now.values);
  rounding.sensitivities = epsilon * system.gross_product(now.sensitivities);
  rounding.sensitivities.colwise() += rounding.values;
  return rounding;
}

/// The sizes of the step that these right sides make, each row times its weight.
Vector implicit_step(System& system, const Packing& packing, const Snapshot& sides, const Vector& weights) {
  Snapshot step{sides.instant, weights.cwiseProduct(sides.values), {}};
  system.solve(step.values);
  system.right_sides() = weights.asDiagonal() * sides.sensitivities;
  step.sensitivities = system.solve_right_sides();
  return packing.packed(step).cwiseAbs();
}

Vector drift_at(System& system, const Packing& packing, const Snapshot& now, double span) {
  system.evaluate(now);
  system.linearise();
  system.propagate(now.sensitivities.data());
  Snapshot rates = now;
  for (int row = 0; row < system.size; ++row) {
    rates.values(row) = system.equation(row);
    rates.sensitivities.row(row) = system.tangent(row);
  }
  const Snapshot rounding = rounding_of_equations(system, now);
  std::minstd_rand random;
  Vector drift = Vector::Zero(packing.length());
  for (int k = 0; k < look_aheads; ++k) {
    span *= look_ahead_growth;
    if (!system.factor(span, now.values.cwiseAbs())) continue;
    Vector weights = Vector::Ones(system.size);
    weights.head(system.states) *= span;
    const Vector step = implicit_step(system, packing, rates, weights);
    Vector noise = Vector::Zero(packing.length());
    for (int pattern = 0; pattern < sign_patterns; ++pattern) {
      const Vector factors = Vector::NullaryExpr(
          system.size, [&] { return pattern == 0 ? 1 : static_cast<double>(random() % 1000) / 250 - 2; });
      noise += implicit_step(system, packing, rounding, weights.cwiseProduct(factors)) / sign_patterns;
    }
    drift = (step.array() > least_drift * noise.array() && step.array().isFinite())
                .select(drift.cwiseMax(step), drift);
  }
  return drift;
}

}  // namespace

Vector remaining_drift(System& system, const Packing& packing, const Snapshot& earlier, const Snapshot& now) {
  const Vector drift = drift_at(system, packing, now, now.time());
  return (drift.array() > lasting_share * drift_at(system, packing, earlier, now.time()).array())
      .select(drift, 0);
}

}  // namespace measopt

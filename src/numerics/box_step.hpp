#pragma once

#include "numerics/linalg.hpp"

namespace measopt {

/// The model g·p + ½pᵀHp of a function around a point, with the bounds low ≤ p ≤ high, which 0 keeps.
struct BoxedQuadratic {
  Vector gradient;
  Matrix curvature;
  Vector low;
  Vector high;

  /// By how much the model falls along a step.
  [[nodiscard]] double gain(const Vector& step) const { return -step.dot(gradient + curvature * step / 2); }

  /// The step of about this length at most that gains most. The radius may be infinite if H is positive
  /// definite. If it is not, the step may gain less than the best, or nothing.
  [[nodiscard]] Vector best_step(double radius) const;
};

}  // namespace measopt

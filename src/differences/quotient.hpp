#pragma once

#include <optional>
#include <vector>

#include "numerics/linalg.hpp"

// Derivatives by one parameter from a simulator's outputs, with estimates of their errors.
namespace measopt {

/// An output over time at a parameter's value plus `step`.
struct Displaced {
  double step = 0;
  Vector values;
};

struct Slopes {
  Vector values;
  Vector errors;   ///< Of truncation and of noise together.
  Vector noise{};  ///< The output's standard deviation, if it was found to be noisy.
};

/// A simulator's arithmetic is rarely better than this share of an output.
inline constexpr double least_rounding = 8 * epsilon;

/// The slope from the centre to one point, less that to the other.
Vector bend_between(const Displaced& one, const Displaced& other, const Vector& centre);

/// From two points, and from the output at the value itself, the `centre`, if that is neither of them.
/// `scale` is the change of the parameter over which the output is expected to bend, and `rounding` that of
/// each value.
Slopes difference_quotient(const Displaced& above, const Displaced& below,
                           const std::optional<Vector>& centre, double scale, const Vector& rounding);

}  // namespace measopt

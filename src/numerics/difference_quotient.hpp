#pragma once

#include <optional>

#include "numerics/linalg.hpp"

namespace measopt {

/// An output over time at a parameter's value plus `step`.
struct Displaced {
  double step = 0;
  Vector values;
};

struct DifferenceQuotient {
  /// `centre` is the output at the value itself, if that is neither of the two. `scale` is the change of the
  /// parameter over which the output is expected to bend, and `rounding` that of each value of the output.
  DifferenceQuotient(const Displaced& above, const Displaced& below, const std::optional<Vector>& centre,
                     double scale, const Vector& rounding);

  Vector slopes;
  Vector errors;  ///< Estimates of truncation and rounding together.
};

}  // namespace measopt

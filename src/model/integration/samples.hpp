#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/linalg.hpp"

namespace measopt {

/// A smooth quantity over a stretch of time, known at five even points.
struct Samples {
  static constexpr int count = 5;

  /// How far it may stray beyond two neighbouring samples: eight times what a parabola would. 0 if it clearly
  /// rises or falls throughout.
  [[nodiscard]] double overshoot() const {
    double bend = 0;
    double least_rise = infinity;
    double most_rise = -infinity;
    for (int k = 1; k < count; ++k) {
      least_rise = std::min(least_rise, values[k] - values[k - 1]);
      most_rise = std::max(most_rise, values[k] - values[k - 1]);
      if (k > 1) bend = std::max(bend, std::abs(values[k] - 2 * values[k - 1] + values[k - 2]));
    }
    return least_rise >= bend || most_rise <= -bend ? 0 : bend;
  }

  std::array<double, count> values{};
};

}  // namespace measopt

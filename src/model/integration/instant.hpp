#pragma once

namespace measopt {

/// A time to twice the digits of a double. A formula's t − t0 is then exact, so an edge of width 1e-6 is as
/// smooth at t0 = 1000 as at 0.
struct Instant {
  Instant(double time = 0, double rest = 0) : rounded(time), residue(rest) {}

  /// By Knuth's error-free sum.
  [[nodiscard]] Instant after(double span) const {
    const double sum = rounded + span;
    const double taken = sum - rounded;
    const double rest = (rounded - (sum - taken)) + (span - taken) + residue;
    return {sum + rest, rest - ((sum + rest) - sum)};
  }

  [[nodiscard]] double until(double time) const { return (time - rounded) - residue; }

  double rounded;
  double residue;
};

}  // namespace measopt

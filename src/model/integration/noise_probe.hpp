#pragma once

#include <random>

#include "model/integration/error_control.hpp"

namespace measopt {

/// Measures the rounding noise of a system's equations: how far they move when the time and the unknowns
/// change in their last bits and the arithmetic rounds the other way. Unlike a bound, that knows which
/// roundings cancel.
class NoiseProbe {
 public:
  NoiseProbe(System& system, const Packing& packing) : system_(system), packing_(packing) {}

  /// Whether the last measurement is too old for a step of this length.
  [[nodiscard]] bool is_due(double length) const { return age_ >= oldest || length > growth * length_; }
  void note_step() { ++age_; }
  void forget() { length_ = 0; }

  /// Sets the packed `change` to that of F and its tangents, for a step of this length. The system must just
  /// have been evaluated at the time and the values, and is left elsewhere.
  void measure(Instant time, const Vector& values, const double* sensitivities, double length,
               Vector& change);

 private:
  /// Noise is measured again after this many steps, or once steps have grown by this factor.
  static constexpr int oldest = 25;
  static constexpr double growth = 4;

  System& system_;
  const Packing& packing_;
  Snapshot jittered_;
  double length_ = 0;
  int age_ = 0;
  std::minstd_rand random_;
};

}  // namespace measopt

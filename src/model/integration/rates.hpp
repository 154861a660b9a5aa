#pragma once

#include "model/integration/system.hpp"

namespace measopt {

/// The packed derivative by time of an ODE's states and their sensitivities, through its `RateCode`.
class Rates {
 public:
  explicit Rates(const System& system);

  /// Takes over what holds for a stretch from the system, which must just have been evaluated at its start.
  void restart();

  /// Room for the packed point, which the caller fills in.
  double* point() { return cells_.data() + code_.values_before(); }

  /// At that point, a `span` after `time`.
  void evaluate(Instant time, double span, double* slopes) {
    if (code_.uses_time()) time = time.after(span);
    code_.evaluate(time.rounded, {time.residue, system_.point.modes.data()}, point(), system_.width, slopes);
  }

 private:
  double* row_of(RateCode::Cell cell) {
    return point() + simd::padded(system_.size) + cell.row * system_.width;
  }

  const System& system_;
  const RateCode& code_;
  AlignedRows cells_;
  bool has_started_ = false;
};

}  // namespace measopt

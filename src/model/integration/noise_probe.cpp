#include "model/integration/noise_probe.hpp"

#include "numerics/floating_point_mode.hpp"

namespace measopt {

void NoiseProbe::measure(Instant time, const Vector& values, const double* sensitivities, double length,
                         Vector& change) {
  const auto add_equations = [&](double sign, const double* rows) {
    system_.linearise();
    system_.propagate(rows);
    for (int row = 0; row < system_.size; ++row) {
      change(row) += sign * system_.equation(row);
      packing_.rows(change.data()).row(row) += sign * system_.tangent(row);
    }
  };
  change.setZero(packing_.length());
  add_equations(-1, sensitivities);
  jittered_.values = values;
  jittered_.sensitivities = RowMatrix::Map(sensitivities, system_.size, system_.width);
  for (int row = 0; row < system_.size; ++row) {
    const auto draw = static_cast<double>(random_() % 8);
    const double factor = 1 + epsilon * (draw < 4 ? draw - 4 : draw - 3);
    jittered_.values(row) *= factor;
    jittered_.sensitivities.row(row) *= factor;
  }
  const double later = time.rounded * (1 + epsilon);
  jittered_.instant = {later, -time.until(later)};
  const FloatingPointMode upward(FE_UPWARD);
  system_.point.jittered = true;
  system_.evaluate(jittered_);
  system_.point.jittered = false;
  add_equations(1, jittered_.sensitivities.data());
  length_ = length;
  age_ = 0;
}

}  // namespace measopt

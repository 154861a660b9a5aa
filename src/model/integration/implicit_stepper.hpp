#pragma once

#include <memory>

#include "model/integration/corrector.hpp"

namespace measopt {

/// Backward differences of variable order and step, by SUNDIALS' CVODES, over a stretch in which the
/// equations are smooth. The unknowns and their sensitivities are one packed vector, each entry of which must
/// pass the error test, and `Corrector` solves each step.
///
/// A *place* is a time counted from the start of the stretch, so that what happens just after a late dose is
/// resolved as finely as after an early one.
class Integrator {
 public:
  Integrator(Corrector& corrector, ErrorControl& control);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  ~Integrator();

  /// Begins a stretch at a consistent snapshot.
  void restart(const Snapshot& start, double length);

  /// Takes one step, and no further than the end of the stretch. False if it can't.
  bool step();
  [[nodiscard]] double place() const;
  /// Both for places near the last step, whose end is known exactly.
  [[nodiscard]] Instant time_at(double place) const;
  [[nodiscard]] double place_of(double time) const;

  // These interpolate within the last step.
  const double* values_at(double place);
  void read(double place, Snapshot& snapshot);

 private:
  struct Cvodes;

  std::unique_ptr<Cvodes> cvodes_;
};

}  // namespace measopt

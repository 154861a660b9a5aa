#pragma once

#include "model/integration/system.hpp"

namespace measopt {

/// Why attempts at a step were last turned down, for the message if the integration fails.
struct Setback {
  enum class Kind { none, undefined, unresolved, root_lost };

  Kind kind = Kind::none;
  int node = -1;
  long steps_since = 0;
};

/// A method of integration, over a *stretch* in which the equations are smooth. The unknowns and their
/// sensitivities are one packed vector, each entry of which must pass the error test.
///
/// A *place* is a time counted from the start of the stretch, so that what happens just after a late dose is
/// resolved as finely as after an early one.
class Stepper {
 public:
  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// Begins a stretch at a consistent snapshot, where the system has just been evaluated. The first step ends
  /// no later than `first_look`, unless the method starts with tiny ones in any case.
  virtual void restart(const Snapshot& start, double length, double first_look) = 0;

  /// Takes one step, and no further than the end of the stretch. False if it can't.
  virtual bool step() = 0;
  [[nodiscard]] virtual const Setback& setback() const = 0;

  // The end of the last step. Its time is the exact sum of the steps, and it has no sensitivities.
  [[nodiscard]] virtual double place() const = 0;
  [[nodiscard]] virtual const Snapshot& reached() const = 0;

  // Both for places near the last step.
  [[nodiscard]] Instant time_at(double at) const { return reached().instant.after(at - place()); }
  [[nodiscard]] double place_of(double time) const { return place() + reached().instant.until(time); }

  // These interpolate within the last step.
  virtual const double* values_at(double place) = 0;
  virtual void read(double place, Snapshot& snapshot) = 0;
};

}  // namespace measopt

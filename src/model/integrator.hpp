#pragma once

#include <memory>

#include "model/system.hpp"

namespace measopt {

/// Integrates a system and its forward sensitivities over stretches in which the inputs are constant.
class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Begins a stretch that ends at `stop`, from a consistent snapshot.
  virtual void restart(const Snapshot& start, double stop) = 0;

  /// Throws `FieldError`, with the time and the state, if the integration fails.
  virtual void advance(double time, Snapshot& snapshot) = 0;
};

struct Tolerances {
  double relative;
  Vector absolute;  ///< For each unknown, and for its sensitivities.
};

/// CVODES for ODEs and IDAS for DAEs: backward differences with exact dense Jacobians.
std::unique_ptr<Integrator> make_integrator(System& system, const Tolerances& tolerances);

}  // namespace measopt

#pragma once

#include <memory>
#include <vector>

#include "model/integration/error_control.hpp"
#include "model/integration/resolution.hpp"
#include "model/integration/stepper.hpp"

namespace measopt {

/// Where each step of a pass began, and how long the error test allowed it to be.
using StepLog = std::vector<std::pair<double, double>>;

struct ExplicitSettings {
  bool ends_if_stiff = true;   ///< Whether it fails as soon as an implicit method looks quicker.
  bool measures_noise = true;  ///< Otherwise only where steps fail.
  /// Steps stay shorter than those of this looser pass, if it is given. Both could otherwise be set by the
  /// same stops or by stability, and would then share an error that their difference doesn't show.
  const StepLog* coarser = nullptr;
  StepLog* log = nullptr;
};

/// A Runge-Kutta method of order 8, for ODEs that aren't stiff. It needs no matrix, and loses nothing at a
/// dose or at an input's step. It makes no attempt at what is hard, such as a rate without a value, and just
/// fails.
std::unique_ptr<Stepper> explicit_stepper(System& system, Resolution& resolution, ErrorControl& control,
                                          const ExplicitSettings& settings);

}  // namespace measopt

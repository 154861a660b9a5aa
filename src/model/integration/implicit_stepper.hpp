#pragma once

#include <memory>

#include "model/integration/algebraic.hpp"
#include "model/integration/error_control.hpp"
#include "model/integration/resolution.hpp"
#include "model/integration/stepper.hpp"

namespace measopt {

/// Backward differences of variable order and step, by SUNDIALS' CVODES, with `Corrector` to solve each step.
/// It takes any model, however stiff.
std::unique_ptr<Stepper> implicit_stepper(System& system, AlgebraicSolver& algebraic, Resolution& resolution,
                                          ErrorControl& control);

}  // namespace measopt

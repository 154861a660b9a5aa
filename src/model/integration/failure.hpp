#pragma once

#include "model/integration/stepper.hpp"

namespace measopt {

/// Throws the `FieldError` for an integration that can't get past `now`: where, why, and what to write
/// instead.
[[noreturn]] void reject_stall(System& system, const Snapshot& now, const Setback& setback);

}  // namespace measopt

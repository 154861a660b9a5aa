#pragma once

#include <vector>

#include "model/equations/compiled_model.hpp"

// Which unknowns can have an effect on a reading, through rates, residuals and events. Both are by unknown.
namespace measopt {

/// Those on which an output that is read at the steady state depends.
std::vector<bool> shaping_steady_outputs(const CompiledModel& compiled);

/// Those whose way to the steady start can show in any output. A state that is then set anew needn't.
std::vector<bool> shaping_the_start(const CompiledModel& compiled);

}  // namespace measopt

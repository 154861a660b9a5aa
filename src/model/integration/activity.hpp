#pragma once

#include <vector>

#include "model/integration/system.hpp"

namespace measopt {

/// Which nodes change continuously, and can affect a program's results, until the next jump. What lies in a
/// branch that isn't taken, or is multiplied by a 0 that no parameter moves, needs no watching.
/// The program must just have been evaluated on the system's point. `slopes` is room that calls may share.
std::vector<bool> active_nodes(const System& system, const Program& program, std::vector<double>& slopes);

}  // namespace measopt

#pragma once

#include "model/integration/error_control.hpp"

namespace measopt {

/// How far a system that seems to rest has yet to go, packed; 0 where that could be rounding.
///
/// What is 1e12 times slower than the fastest rate doesn't move visibly while the rest settles. Its rate
/// shows all the same, in the linearised implicit step (I − γJ)⁻¹·γF for lengths γ far beyond the time
/// so far. A drift that has faded since `earlier`, as a tail in 1/t does, leads nowhere and is left out.
Vector remaining_drift(System& system, const Packing& packing, const Snapshot& earlier, const Snapshot& now);

}  // namespace measopt

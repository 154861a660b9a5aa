#pragma once

#include "model/integration/system.hpp"

namespace measopt {

/// A time just past the last at which the passing of time alone sets something off in the program, as in
/// t > 200 or exp(−(t − 200)²); or the present time if there is none. Until then a model may only seem to
/// rest. `quickest` is its shortest time scale.
double last_change_by_time(const System& system, const Program& program, const Snapshot& now,
                           double quickest);

}  // namespace measopt

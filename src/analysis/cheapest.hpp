#pragma once

#include "measopt/analysis.hpp"
#include "solve/session.hpp"

namespace measopt {

/// The cheapest plan that scores at least `score`, as `cheapest` describes it. However soon it is stopped, it
/// is no dearer than a `known` plan that qualifies. `asked` words the answer if there is none.
Result cheapest_reaching(const Session& session, double score, const std::vector<Selection>& known,
                         const Target& asked = {});

}  // namespace measopt

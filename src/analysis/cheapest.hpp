#pragma once

#include "solve/session.hpp"

namespace measopt {

/// The cheapest plan that scores at least `score`, as `cheapest` describes it.
Result cheapest_reaching(const Session& session, double score);

}  // namespace measopt

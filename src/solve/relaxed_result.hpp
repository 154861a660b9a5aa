#pragma once

#include "solve/session.hpp"

namespace measopt {

/// Solves the relaxation at one budget. The formulation is the session's, in relaxed mode.
Result relaxed_result(const Session& session, const Formulation& formulation, double budget);

}  // namespace measopt

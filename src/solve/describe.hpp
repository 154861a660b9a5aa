#pragma once

#include "solve/session.hpp"

namespace measopt {

/// A result with everything that follows from the plan alone, recomputed from the study.
Result describe_plan(const Session& session, const Selection& selection);

/// The result of a search within `budget`. If it found no plan, the message says why.
Result describe_outcome(const Session& session, double budget, const Outcome& outcome);

/// Whether the bound leaves no more than the session's gap above the score.
bool is_proved(const Session& session, double score, double bound);

/// Sets the objective, the bound, the gap and the status from a score and its bound.
void set_proof(const Session& session, double score, double bound, std::optional<Status> stopped,
               Result& result);

}  // namespace measopt

#pragma once

#include <optional>
#include <string>

#include "solve/session.hpp"

namespace measopt {

struct Diagnosis {
  Status status;
  std::string message;
  std::optional<Selection> plan{};  ///< The cheapest, if it has no information and yet an objective.
};

/// The cheapest plan that keeps the limits, whatever it determines. Its score means nothing.
Outcome cheapest_allowed(const Problem& problem, double budget, const Deadline& deadline);

/// Why no plan within the budget has a finite score: which limits conflict, or which parameters stay unknown.
Diagnosis diagnose(const Session& session, double budget);

}  // namespace measopt

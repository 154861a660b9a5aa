#pragma once

#include <optional>
#include <string>

#include "solve/session.hpp"

namespace measopt {

struct Diagnosis {
  Status status;
  std::string message;
  std::optional<Selection> plan{};  ///< An allowed plan, if there is one.
};

/// Why no plan within the budget has a finite score: which limits conflict, or which parameters stay unknown.
Diagnosis diagnose(const Session& session, double budget);

}  // namespace measopt

#pragma once

#include <optional>

#include "formulation/formulation.hpp"
#include "search/deadline.hpp"

namespace measopt {

struct RelaxedOutcome {
  std::optional<SparsePoint>
      point{};  ///< Missing if none was found; then a bound of −∞ proves that none has any worth.
  Vector information{};
  double score = -infinity;
  double error = 0;  ///< By how much the search's ridge and rounding may have raised that.
  double bound = infinity;
};

/// The optimum over fractional plans, to within `gap` unless the deadline or the arithmetic ends it first.
RelaxedOutcome solve_relaxed(const Formulation& formulation, double budget, double gap,
                             const Deadline& deadline);

}  // namespace measopt

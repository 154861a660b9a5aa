#pragma once

#include <string>
#include <vector>

#include "study/selection.hpp"

// Holds a plan against the study's limits, in plain code that knows nothing of the formulation.
namespace measopt {

/// Every limit that the plan breaks, in words. The budget is not among them.
std::vector<std::string> broken_limits(const Catalog& catalog, const Selection& selection);

bool keeps_limits(const Catalog& catalog, const Selection& selection);

/// Whether the picks could be part of an allowed plan as far as the "at most" limits go.
bool fits_together(const Catalog& catalog, const Selection& selection);

}  // namespace measopt

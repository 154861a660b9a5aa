#pragma once

#include <string>
#include <vector>

#include "fit/optimum.hpp"

namespace measopt {

/// For each parameter, the stretch around the optimum in which the objective, with the other parameters
/// fitted again, stays below a significant rise (Venzon and Moolgavkar 1988). It ends at a bound at the
/// latest. `warnings` gains one for each end that is in doubt.
std::vector<Interval> profile_intervals(Likelihood& likelihood, const Optimum& optimum,
                                        std::vector<std::string>& warnings);

}  // namespace measopt

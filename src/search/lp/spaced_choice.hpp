#pragma once

#include <vector>

#include "formulation/domain.hpp"

namespace measopt {

/// The most gain from the columns of a spaced chain, no two of them too close, by dynamic programming.
/// That is also the most that fractions could gain, since the windows form an interval matrix.
/// The chosen columns are appended to `chosen`. Returns −∞ if the domain forces two that are too close.
double best_spaced_choice(const Polytope& polytope, const SpacedChain& spaced, const Domain& domain,
                          const Vector& gains, std::vector<int>& chosen);

}  // namespace measopt

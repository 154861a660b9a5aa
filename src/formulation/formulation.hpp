#pragma once

#include <vector>

#include "formulation/layout.hpp"
#include "formulation/linear_information.hpp"
#include "formulation/virtual_noise.hpp"

namespace measopt {

/// A block with at most this many allowed subsets gets a column for each.
inline constexpr int default_subset_limit = 4096;

/// The problem as a polytope on which M is linear, but for the blocks that are too large for that.
struct Formulation {
  Formulation(const Problem& problem, Mode mode, int subset_limit = default_subset_limit);

  Layout layout;
  LinearInformation information;  ///< Without the curved blocks.
  std::vector<VirtualNoise> curved;
};

}  // namespace measopt

#pragma once

#include <vector>

#include "formulation/item_rows.hpp"
#include "formulation/layout.hpp"
#include "formulation/linear_information.hpp"
#include "formulation/virtual_noise.hpp"

namespace measopt {

/// A block with at most this many allowed subsets gets a column for each.
inline constexpr int default_subset_limit = 4096;

/// The samples of one measurement whose errors drift. Those errors are Markov: a sample's information depends
/// on the one before it alone. So a plan is a path through the times, and M is a sum over its steps.
struct MarkovChain {
  int series = 0;
  int indicator = 0;  ///< The column of whether the path has any sample.
  Span indicator_span{};
  std::vector<int> visits{};  ///< The column of each time.
  std::vector<double> times{};
  double correlation_time = 0;
  RowMatrix rows;  ///< Of each time alone, in the problem's bases.
  int rows_per_time = 1;

  /// What the sample at position `to` adds after the one at `from`, or as the first if that is −1.
  [[nodiscard]] RowMatrix step(int from, int to) const;
};

/// The problem as a polytope on which M is linear, but for the blocks that are too large for that.
struct Formulation {
  Formulation(const Problem& problem, Mode mode, int subset_limit = default_subset_limit);

  Layout layout;
  ItemRows rows;
  LinearInformation information;    ///< Without the chains and the curved blocks.
  std::vector<MarkovChain> chains;  ///< In the reduced mode; the others have a column for each step.
  std::vector<VirtualNoise> curved;
  std::vector<Span> kindreds;  ///< Of like campaigns' switches, in the reduced mode.
};

}  // namespace measopt

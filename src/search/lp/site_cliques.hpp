#pragma once

#include <vector>

#include "formulation/layout.hpp"

namespace measopt {

/// Finds *cliques* that a point uses more than once: sets of sites of which every two are too close. One row
/// for a clique does more than the rows of all its pairs, and only those that matter are ever made.
class SiteCliques {
 public:
  explicit SiteCliques(const Layout& layout);

  /// Each as its columns. If the point uses two sites in full that are too close, there is at least one.
  [[nodiscard]] std::vector<std::vector<int>> violated(const SparsePoint& point) const;

 private:
  /// Adds every site that fits, from the middle outwards.
  [[nodiscard]] std::vector<int> widened(std::vector<int> clique) const;

  const Sites& sites_;
  const std::vector<int>& columns_;
  std::vector<int> places_;  ///< By column; empty but in branch and bound.
};

}  // namespace measopt

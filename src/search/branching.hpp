#pragma once

#include <array>
#include <optional>
#include <vector>

#include "formulation/domain.hpp"

namespace measopt {

/// Two bounds that divide a node's plans between them; the more promising one is second.
using Split = std::array<Bound, 2>;

/// Branches on what matters most first: switches, then each series' number of samples, then its number up to
/// a time, and last on single items. On a fine grid, forbidding one sample only moves it to its neighbour.
class Branching {
 public:
  explicit Branching(const Layout& layout);

  /// A split that excludes the point, unless it is integral.
  [[nodiscard]] std::optional<Split> exclude(const SparsePoint& point) const;

  /// A split on any free item, for when the bound stays too high at an integral point. Nothing if none is
  /// free.
  [[nodiscard]] std::optional<Split> narrow(const SparsePoint& point, const Domain& domain,
                                            const Vector& gains) const;

  /// The switches and the counts.
  [[nodiscard]] const std::vector<int>& structural_columns() const { return structural_; }

 private:
  enum class Rank : unsigned char { none, item, tally, count, toggle };

  [[nodiscard]] std::optional<Split> on_tally(const SparsePoint& point) const;

  const Layout& layout_;
  std::vector<Rank> ranks_;
  std::vector<double> costs_;
  std::vector<int> structural_;
  std::vector<bool> gradual_;  ///< By series: whether neighbouring times are alike.
};

/// Whether the point keeps the bound.
bool satisfies(const SparsePoint& point, const Bound& bound, const Polytope& polytope);

}  // namespace measopt

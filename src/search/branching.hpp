#pragma once

#include <array>
#include <optional>
#include <vector>

#include "search/bound.hpp"

namespace measopt {

/// Two constraints that divide a node's plans between them; the more promising one is second.
using Split = std::array<Constraint, 2>;

/// Chooses a whole quantity and a place to cut its range, so that every plan falls on one side.
///
/// It takes what matters most first: switches, then each series' number of samples, then its number up to
/// a time or in a region, and last single items. On a fine grid, forbidding one sample only moves it to its
/// neighbour.
class Branching {
 public:
  explicit Branching(const Formulation& formulation);

  /// A split that excludes the estimate's point, unless that is whole. The domain may be null if the bound
  /// heeds no counts.
  [[nodiscard]] std::optional<Split> exclude(const Estimate& estimate, const Domain* domain) const;

  /// A split on any free item, for when the bound stays too high at a whole point. Nothing if none is free.
  [[nodiscard]] std::optional<Split> narrow(const SparsePoint& point, const Domain& domain) const;

 private:
  enum class Rank : unsigned char { none, item, count, toggle, installation };

  [[nodiscard]] std::optional<Split> on_kindred(const SparsePoint& point) const;
  [[nodiscard]] std::optional<Split> on_siblings(const SparsePoint& switches) const;
  [[nodiscard]] std::optional<Split> on_region(const Estimate& estimate) const;
  [[nodiscard]] std::optional<Split> on_anything(const Estimate& estimate, const Domain& domain) const;
  [[nodiscard]] std::optional<Split> on_tally(const Estimate& estimate, double to_beat) const;
  [[nodiscard]] double least_bend(const Estimate& estimate, const Term& count) const;
  [[nodiscard]] Split after_its_campaign(const Split& split, const Domain& domain) const;

  const Layout& layout_;
  const std::vector<Span>& kindreds_;
  std::vector<Rank> ranks_;
  std::vector<bool> gradual_;  ///< By series: whether neighbouring times are alike.
};

}  // namespace measopt

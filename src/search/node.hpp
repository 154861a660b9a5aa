#pragma once

#include <memory>

#include "formulation/domain.hpp"

namespace measopt {

/// What a bound keeps of its work on a node, for the node's children.
struct WarmStart {
  virtual ~WarmStart() = default;

  /// Whether it is the bound's whole state, which a child updates by its one new constraint. That is quick
  /// but bulky, so such children are searched depth first, and lose it if they have to wait.
  [[nodiscard]] virtual bool is_incremental() const = 0;
};

/// A set of plans that is still to be searched.
struct Node {
  RestrictionPtr restriction{};
  double bound = infinity;  ///< No plan of the node scores more.
  // From its parent: hints that save work, and prove nothing.
  std::shared_ptr<const SparsePoint> point{};
  std::shared_ptr<WarmStart> warm{};
  int leader = -1;        ///< The bound that gave both.
  unsigned declined = 0;  ///< A bit for each bound that gave up on an ancestor.

  [[nodiscard]] bool is_in_a_dive() const { return warm && warm->is_incremental(); }

  /// The node as it waits.
  [[nodiscard]] Node shelved() const {
    Node copy = *this;
    if (is_in_a_dive()) copy.warm.reset();
    return copy;
  }
};

}  // namespace measopt

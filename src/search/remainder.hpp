#pragma once

#include <vector>

#include "formulation/domain.hpp"

namespace measopt {

/// What is left to decide at a node, seen as a knapsack: picks that are certain, and money for more.
/// Every plan of the node is one of the knapsack's, since the other limits are only left out.
struct Remainder {
  struct Open {
    int item;
    double cost;
    int room;  ///< Beyond the certain picks.
  };

  Remainder(const Layout& layout, const Domain& domain);

  Selection certain;
  std::vector<Open> open;
  double money = 0;  ///< With a margin, so that paying pick by pick leaves enough for the last.
  /// Whether the reverse holds too: each plan of the knapsack keeps the node's limits, at the knapsack's
  /// costs.
  bool is_whole_story = true;
};

/// The most readings that a plan of the node can have.
double most_readings(const Layout& layout, const Domain& domain);

/// Whether the criterion is D, and the node's plans have fewer readings than there are parameters.
bool has_few_readings(const Layout& layout, const Domain& domain);

/// Whether a switch, a spacing or a distance is still at work on an open item. If not, `is_whole_story` may
/// hold.
bool has_gates_or_spacing(const Layout& layout, const Domain& domain);

}  // namespace measopt

#pragma once

#include <vector>

#include "formulation/domain.hpp"
#include "search/node.hpp"
#include "search/watch.hpp"

namespace measopt {

/// Which of some columns can be above 0 in a domain. Each LP maximises the sum of those that no vertex has
/// used.
struct Reach {
  Reach(const Polytope& polytope, const Domain& domain, std::vector<int> columns, const Watch& watch);

  std::vector<WeightedVertex> vertices;  ///< Of equal weight.
  std::vector<int> unreached;
  bool complete = false;  ///< Whether the unreached are 0 throughout, but for the slack in the budget.
};

}  // namespace measopt

#pragma once

#include <vector>

#include "search/deadline.hpp"
#include "search/polytope/active_set.hpp"

namespace measopt {

/// Which of some columns can be above 0 in a domain. Each LP maximises the sum of those that no vertex has
/// used.
struct Reach {
  Reach(const Formulation& formulation, const Domain& domain, std::vector<int> columns,
        const Deadline& deadline);

  std::vector<WeightedVertex> vertices;  ///< Of equal weight.
  std::vector<int> unreached;
  bool complete = false;  ///< Whether the unreached are 0 throughout, but for the slack in the budget.
};

}  // namespace measopt

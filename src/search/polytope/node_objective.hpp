#pragma once

#include <map>

#include "formulation/domain.hpp"

namespace measopt {

/// Chooses what a node's relaxation maximises: the problem's objective, or a tighter bound on D where a plan
/// can't have as many readings as there are parameters.
class NodeObjective {
 public:
  explicit NodeObjective(const Layout& layout) : layout_(layout) {}

  const Objective& choose(const Domain& domain);

 private:
  const Layout& layout_;
  std::map<int, Objective> by_rank_;
};

}  // namespace measopt

#pragma once

#include <map>
#include <vector>

#include "formulation/domain.hpp"

namespace measopt {

/// Chooses what a node's relaxation maximises: the problem's objective, or a tighter bound on D where a plan
/// can't have as many readings as there are parameters.
class NodeObjective {
 public:
  explicit NodeObjective(const Layout& layout);

  const Objective& choose(const Domain& domain);

 private:
  [[nodiscard]] double most_readings(const Domain& domain) const;

  const Layout& layout_;
  std::vector<Factored> priors_;  ///< By scenario, if the tighter bound applies to the problem.
  std::map<int, Objective> by_rank_;
};

}  // namespace measopt

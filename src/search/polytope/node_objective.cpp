#include "search/polytope/node_objective.hpp"

#include "criteria/low_rank.hpp"
#include "search/remainder.hpp"

namespace measopt {

const Objective& NodeObjective::choose(const Domain& domain) {
  const Problem& problem = layout_.problem;
  if (!has_few_readings(layout_, domain) || problem.regular_priors().empty()) return problem.preconditioned;
  const int rank = static_cast<int>(std::max(1.0, most_readings(layout_, domain)));
  return by_rank_
      .try_emplace(rank, problem.catalog, low_rank_determinant(problem.regular_priors(), rank),
                   problem.robustness, problem.bases)
      .first->second;
}

}  // namespace measopt

#include "search/node_objective.hpp"

#include "criteria/low_rank.hpp"

namespace measopt {

NodeObjective::NodeObjective(const Layout& layout) : layout_(layout) {
  const Problem& problem = layout.problem;
  if (!problem.is_determinant() || problem.model.prior().rows() < problem.catalog.parameter_count) return;
  for (Knowledge& prior : problem.knowledge_of({})) {
    if (!prior.determination.is_complete()) {
      priors_.clear();
      return;
    }
    priors_.push_back(std::move(prior.information));
  }
}

/// The lesser of two counts: what the bounds allow, and what the money buys at the best price.
double NodeObjective::most_readings(const Domain& domain) const {
  const Catalog& catalog = layout_.problem.catalog;
  double certain = 0;
  double possible = 0;
  double per_money = 0;
  for (std::size_t s = 0; s < catalog.series.size(); ++s) {
    const int count = layout_.series[s].count;
    const double readings = catalog.readings_per_pick(catalog.series[s]);
    certain += readings * domain.lower(count);
    possible += readings * domain.upper(count);
    if (domain.is_free(count))
      per_money = std::max(per_money, readings * layout_.cost_unit / catalog.item_cost(catalog.series[s]));
  }
  return std::isinf(per_money)
             ? possible
             : std::min(possible, certain + std::floor(per_money * domain.uncommitted + 1e-6));
}

const Objective& NodeObjective::choose(const Domain& domain) {
  const Problem& problem = layout_.problem;
  const double readings = priors_.empty() ? infinity : std::max(1.0, most_readings(domain));
  if (readings >= problem.catalog.parameter_count) return problem.preconditioned;
  const int rank = static_cast<int>(readings);
  return by_rank_
      .try_emplace(rank, problem.catalog, low_rank_determinant(priors_, rank), problem.robustness,
                   problem.bases)
      .first->second;
}

}  // namespace measopt

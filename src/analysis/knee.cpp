#include "analysis/knee.hpp"

#include <algorithm>

namespace measopt {

std::optional<int> find_knee(const std::vector<Result>& results, const Objective& objective) {
  std::vector<int> planned;
  for (int k = 0; k < count_of(results); ++k) {
    if (results[k].has_plan()) planned.push_back(k);
  }
  if (planned.empty()) return std::nullopt;
  const auto cost = [&](int k) { return results[k].cost; };
  const auto score = [&](int k) { return objective.score_of(results[k].objective); };
  const int cheapest = std::ranges::min(planned, {}, cost);
  const int best = std::ranges::max(planned, {}, score);
  const auto worth = [&](int k) {
    return objective.traits().homogeneous ? objective.efficiency(score(k), score(best)) : score(k);
  };
  int knee = best;
  double highest = 1e-12;
  for (const int k : planned) {
    const double height = (worth(k) - worth(cheapest)) / (worth(best) - worth(cheapest)) -
                          (cost(k) - cost(cheapest)) / (cost(best) - cost(cheapest));
    if (!(height > highest) || height > 1) continue;
    highest = height;
    knee = k;
  }
  return knee;
}

}  // namespace measopt

#include "study/cost_grid.hpp"

#include <cmath>
#include <utility>

#include "study/times.hpp"

namespace measopt {

CostGrid::CostGrid(const Catalog& catalog) {
  std::vector<double> costs;
  for (const Series& series : catalog.series) costs.push_back(catalog.item_cost(series));
  for (const Measurement& measurement : catalog.study.measurements) costs.push_back(measurement.install_cost);
  for (const Installation& shared : catalog.study.installations) costs.push_back(shared.cost);
  for (const Experiment& experiment : catalog.study.experiments) costs.push_back(experiment.cost);
  std::erase(costs, 0.0);
  if (costs.empty()) return;
  // Euclid's algorithm in floating point, so that the unit of money doesn't matter; then a strict check.
  const double least = std::ranges::min(costs);
  double step = least;
  for (double other : costs) {
    while (other > 1e-5 * least) step = std::exchange(other, std::abs(std::remainder(step, other)));
    step = least / std::round(least / step);
  }
  const auto on_grid = [step](double cost) { return std::abs(std::remainder(cost, step)) <= 1e-14 * cost; };
  if (std::ranges::all_of(costs, on_grid)) step_ = step;
}

bool CostGrid::is_coarse_at(double cost) const { return step_ > 100 * slack * cost; }

double CostGrid::spendable(double budget) const {
  const double most = budget * (1 + slack);
  return is_coarse_at(budget) ? step_ * std::floor(most / step_) : most;
}

double CostGrid::below(double cost) const {
  if (cost <= 0) return -1;
  return is_coarse_at(cost) ? step_ * (std::round(cost / step_) - 1) : cost * (1 - 2 * slack);
}

}  // namespace measopt

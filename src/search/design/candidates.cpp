#include "search/design/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace measopt {
namespace {

bool has_only_a_budget(const Problem& problem) {
  const Catalog& catalog = problem.catalog;
  const Study& study = catalog.study;
  return catalog.scenario_count == 1 && study.experiments.empty() && problem.model.blocks().empty() &&
         catalog.quotas.empty() && study.installations.empty() && catalog.required_items.empty() &&
         catalog.required_measurements.empty() && study.limits.min_interval == 0 &&
         study.limits.shifts.empty();
}

}  // namespace

void Candidates::add_information(int candidate, double amount, Matrix& sum) const {
  for (int j = 0; j < vectors.length(); ++j) {
    const double weighted = amount * vectors(candidate, j);
    for (int i = j; i < vectors.length(); ++i) sum(i, j) += weighted * vectors(candidate, i);
  }
}

std::unique_ptr<Design> Design::recognise(const Problem& problem) {
  if (!problem.is_determinant() || !has_only_a_budget(problem)) return nullptr;
  const Catalog& catalog = problem.catalog;
  auto all = std::make_shared<Candidates>(Candidates{Panel(catalog.parameter_count), {-1}, {1}, {}, {}});
  std::optional<int> most_picks = catalog.study.limits.max_samples;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    const Series& series = catalog.series_of(item);
    const Measurement& given = catalog.measurement(series);
    const bool once = series.item_count == 1 && catalog.items[item].most <= 1;
    const double cost = catalog.item_cost(series) + given.install_cost;
    if (problem.model.solo(item).rows() != 1 || cost == 0 || (given.install_cost > 0 && !once) ||
        given.min_interval > 0 || (given.max_samples && catalog.series.size() > 1) ||
        (series.sensor && most_picks)) {
      return nullptr;
    }
    if (given.max_samples) most_picks = std::min(*given.max_samples, most_picks.value_or(*given.max_samples));
    all->items.push_back(item);
    all->costs.push_back(cost);
  }
  const auto [least, most] = std::ranges::minmax(std::span(all->costs).subspan(1));
  if ((most_picks && least != most) || most > 1e6 * least) return nullptr;
  all->vectors.resize(count_of(all->items));
  for (int i = 1; i < all->count(); ++i) {
    all->costs[i] /= least;
    const RowMatrix row = problem.in_basis(problem.model.solo(i - 1)) / std::sqrt(all->costs[i]);
    for (int p = 0; p < catalog.parameter_count; ++p) all->vectors(i, p) = row(0, p);
  }
  const Matrix prior = problem.in_basis(problem.model.prior());
  all->settled = prior.transpose() * prior;
  return std::make_unique<Design>(
      Design{problem, std::move(all), least, most_picks ? *most_picks : infinity});
}

double Design::spendable(double budget) const {
  double everything = 0;
  for (int i = 1; i < all->count(); ++i) everything += all->costs[i] * problem.catalog.items[i - 1].most;
  return std::min({problem.costs.spendable(budget) / cost_unit, most_picks, everything});
}

}  // namespace measopt

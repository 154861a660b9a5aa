#include "formulation/domain.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

void impose(const Bound& bound, Domain& domain) {
  if (bound.column >= 0) {
    domain.lower(bound.column) = std::max(domain.lower(bound.column), bound.lower);
    domain.upper(bound.column) = std::min(domain.upper(bound.column), bound.upper);
    return;
  }
  const auto same = std::ranges::find(domain.tallies, bound.span, &Bound::span);
  if (same == domain.tallies.end()) {
    domain.tallies.push_back(bound);
  } else {
    same->lower = std::max(same->lower, bound.lower);
    same->upper = std::min(same->upper, bound.upper);
  }
}

/// No column can rise further than the money that the others' lower bounds leave.
void limit_by_budget(const Layout& layout, Domain& domain) {
  const auto costs = layout.polytope.terms(layout.polytope.rows[layout.budget_row]);
  domain.uncommitted = domain.budget_limit;
  for (const Term& cost : costs) domain.uncommitted -= cost.value * domain.lower(cost.column);
  for (const Term& cost : costs) {
    const double most = domain.lower(cost.column) + std::floor(domain.uncommitted / cost.value + 1e-9);
    domain.upper(cost.column) = std::min(domain.upper(cost.column), most);
  }
}

}  // namespace

// A chain can be as long as there are items, so it is released in a loop, not by recursion.
Restriction::~Restriction() {
  RestrictionPtr above = std::move(parent);
  while (above.use_count() == 1) above = RestrictionPtr(above->parent);
}

std::optional<Domain> Domain::make(const Layout& layout, const Restriction* restriction, double budget) {
  const auto& columns = layout.polytope.columns;
  Domain domain{Vector::Zero(count_of(columns)),
                Vector(count_of(columns)),
                {},
                layout.budget_row,
                layout.budget_limit(budget)};
  if (domain.budget_limit < 0) return std::nullopt;
  for (Index j = 0; const Column& column : columns) domain.upper(j++) = column.upper;
  for (; restriction != nullptr; restriction = restriction->parent.get()) {
    for (const Bound& bound : restriction->bounds) impose(bound, domain);
  }
  if (layout.mode == Mode::integer) limit_by_budget(layout, domain);
  for (int s = 0; const Layout::SeriesColumns& series : layout.series) {
    const Series& items = layout.problem.catalog.series[s++];
    if (std::ranges::any_of(series.gates, [&](int gate) { return domain.upper(gate) <= 0; })) {
      domain.upper.segment(items.first_item, items.item_count).setZero();
      domain.upper(series.count) = std::min(0.0, domain.upper(series.count));
    }
  }
  const auto is_empty = [](const Bound& tally) { return tally.lower > tally.upper; };
  if ((domain.lower.array() > domain.upper.array()).any() || std::ranges::any_of(domain.tallies, is_empty))
    return std::nullopt;
  return domain;
}

}  // namespace measopt

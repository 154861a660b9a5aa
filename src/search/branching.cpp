#include "search/branching.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

constexpr double integral = 1e-6;

double distance_to_integer(double value) { return std::abs(value - std::round(value)); }

Split split_at(Bound subject, double value) {
  Split split{subject, subject};
  split[0].upper = std::floor(value);
  split[1].lower = std::floor(value) + 1;
  if (value - std::floor(value) < 0.5) std::swap(split[0], split[1]);
  return split;
}

bool is_gradual(const Problem& problem, const Series& series) {
  if (series.item_count < 2) return false;
  double change = 0;
  double size = 0;
  const int stride = 1 + series.item_count / 100;
  for (int item = series.first_item + 1; item < series.first_item + series.item_count; item += stride) {
    const RowMatrix here = problem.in_basis(problem.model.solo(item));
    change += (here - problem.in_basis(problem.model.solo(item - 1))).squaredNorm();
    size += here.squaredNorm();
  }
  return change < 0.5 * size;
}

}  // namespace

Branching::Branching(const Layout& layout)
    : layout_(layout),
      ranks_(layout.polytope.columns.size()),
      costs_(ranks_.size()),
      structural_(layout.switches) {
  for (std::size_t j = 0; j < ranks_.size(); ++j)
    ranks_[j] = layout.polytope.columns[j].integer ? Rank::item : Rank::none;
  for (const int column : layout.switches) ranks_[column] = Rank::toggle;
  for (int s = 0; const Layout::SeriesColumns& series : layout.series) {
    gradual_.push_back(is_gradual(layout.problem, layout.problem.catalog.series[s++]));
    if (series.chain >= 0) ranks_[series.count] = Rank::count;
    if (ranks_[series.count] != Rank::toggle) structural_.push_back(series.count);
  }
  for (const Term& cost : layout.polytope.terms(layout.polytope.rows[layout.budget_row]))
    costs_[cost.column] = cost.value;
}

std::optional<Split> Branching::exclude(const SparsePoint& point) const {
  const Term* chosen = nullptr;
  std::pair best{Rank::none, infinity};
  for (const Term& term : point) {
    const double distance = distance_to_integer(term.value);
    if (distance <= integral) continue;
    const Rank rank = ranks_[term.column];
    const std::pair merit{rank, rank == Rank::item ? term.value - std::floor(term.value)
                                                   : distance * (costs_[term.column] + 0.1)};
    if (merit <= best) continue;
    best = merit;
    chosen = &term;
  }
  if (best.first < Rank::tally) {
    if (auto split = on_tally(point)) return split;
  }
  if (chosen == nullptr || best.first == Rank::none) return std::nullopt;
  return split_at({.column = chosen->column}, chosen->value);
}

// The best place to cut is where much weight is torn between two samples that are unlike.
std::optional<Split> Branching::on_tally(const SparsePoint& point) const {
  const Problem& problem = layout_.problem;
  const auto& items = problem.catalog.items;
  std::optional<Split> split;
  double best = -1;
  double total = 0;
  for (std::size_t k = 0; k + 1 < point.size() && point[k + 1].column < count_of(items); ++k) {
    const Item& here = items[point[k].column];
    const Item& next = items[point[k + 1].column];
    total = next.series == here.series ? total + point[k].value : 0;
    if (!gradual_[here.series] || distance_to_integer(total) <= integral) continue;
    const double unlikeness =
        problem.in_basis(problem.model.solo(point[k].column) - problem.model.solo(point[k + 1].column))
            .norm();
    const double merit = distance_to_integer(total) * unlikeness;
    if (merit <= best) continue;
    best = merit;
    split =
        split_at({.span = {layout_.series[here.series].chain, 0, (here.slot + next.slot + 1) / 2}}, total);
  }
  return split;
}

std::optional<Split> Branching::narrow(const SparsePoint& point, const Domain& domain,
                                       const Vector& gains) const {
  const int items = count_of(layout_.problem.catalog.items);
  for (const Term& term : point) {
    const double value = std::round(term.value);
    if (term.column < items && value > domain.lower(term.column))
      return split_at({.column = term.column}, value - 0.25);
  }
  int chosen = -1;
  for (int item = 0; item < items; ++item) {
    if (domain.is_free(item) && (chosen < 0 || gains(item) > gains(chosen))) chosen = item;
  }
  if (chosen < 0) return std::nullopt;
  return split_at({.column = chosen}, std::floor((domain.lower(chosen) + domain.upper(chosen)) / 2) + 0.25);
}

bool satisfies(const SparsePoint& point, const Bound& bound, const Polytope& polytope) {
  // Tallies are on a series' items, whose columns are consecutive.
  const auto members = polytope.members(bound.span);
  const int first = members.empty() ? bound.column : members.front();
  const int last = members.empty() ? bound.column : members.back();
  double sum = 0;
  for (auto term = std::ranges::lower_bound(point, first, {}, &Term::column);
       term != point.end() && term->column <= last; ++term) {
    sum += term->value;
  }
  return sum >= bound.lower - 1e-9 && sum <= bound.upper + 1e-9;
}

}  // namespace measopt

#include "search/branching.hpp"

#include <algorithm>
#include <cmath>

#include "formulation/kindred.hpp"
#include "formulation/regions.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// In units of the median cost: what a decision that is free still weighs.
constexpr double least_stake = 0.1;

/// A cut in time goes before a count only if it bends the score this much more. While a count is fractional,
/// such a cut mostly moves the fraction elsewhere; but one sample on a sharp front can matter more than all
/// counts.
constexpr double count_weight = 8;
/// Before a switch, only if it outweighs this many times the share of the money that is at stake there.
constexpr double switch_weight = 2;

double distance_to_integer(double value) { return std::abs(value - std::round(value)); }

Split split_at(Constraint subject, double value) {
  Split split{subject, subject};
  split[0].upper = std::floor(value);
  split[1].lower = std::floor(value) + 1;
  if (value - std::floor(value) < 0.5) std::swap(split[0], split[1]);
  return split;
}

/// With the side that takes more as the more promising.
Split split_below(int column, double whole) { return split_at({.column = column}, whole - 0.25); }

bool is_gradual(const ItemRows& rows, const Series& series) {
  if (series.item_count < 2) return false;
  double change = 0;
  double size = 0;
  const int stride = 1 + series.item_count / 100;
  for (int item = series.first_item + 1; item < series.first_item + series.item_count; item += stride) {
    change += (rows.of(item) - rows.of(item - 1)).squaredNorm();
    size += rows.of(item).squaredNorm();
  }
  return change < 0.5 * size;
}

}  // namespace

Branching::Branching(const Formulation& formulation)
    : layout_(formulation.layout), kindreds_(formulation.kindreds) {
  for (const Column& column : layout_.polytope.columns)
    ranks_.push_back(column.integer ? Rank::item : Rank::none);
  // What many campaigns share comes before them.
  for (const int column : layout_.switches) {
    const bool shared = !layout_.optional_campaigns.empty() && layout_.series_of(column) < 0 &&
                        layout_.polytope.columns[column].label.subject != Label::Subject::campaign;
    ranks_[column] = shared ? Rank::installation : Rank::toggle;
  }
  for (int s = 0; const Layout::SeriesColumns& series : layout_.series) {
    gradual_.push_back(is_gradual(formulation.rows, layout_.problem.catalog.series[s++]));
    if (series.chain >= 0) ranks_[series.count] = Rank::count;
  }
}

std::optional<Split> Branching::exclude(const Estimate& estimate, const Domain* domain) const {
  const SparsePoint& point = estimate.point.value();
  if (estimate.pivot >= 0)
    return split_below(estimate.pivot, std::floor(value_in(point, estimate.pivot)) + 1);
  if (!estimate.curvature) return std::nullopt;
  const std::optional<Split> split = on_anything(estimate, *domain);
  return split ? std::optional(after_its_campaign(*split, *domain)) : std::nullopt;
}

std::optional<Split> Branching::on_anything(const Estimate& estimate, const Domain& domain) const {
  const SparsePoint& point = estimate.point.value();
  const Term* chosen = nullptr;
  const Term* count = nullptr;
  double count_stake = 0;
  std::pair best{Rank::none, infinity};
  for (const Term& term : point) {
    const double distance = distance_to_integer(term.value);
    if (distance <= tolerance::integrality) continue;
    const Rank rank = ranks_[term.column];
    const std::pair merit{rank, rank == Rank::item ? term.value - std::floor(term.value)
                                                   : distance * (layout_.costs[term.column] + least_stake)};
    if (rank == Rank::count && (count == nullptr || merit.second > count_stake))
      std::tie(count, count_stake) = std::pair(&term, merit.second);
    if (merit <= best) continue;
    best = merit;
    chosen = &term;
  }
  double to_beat = count == nullptr ? -1 : count_weight * least_bend(estimate, *count);
  if (best.first >= Rank::toggle)
    to_beat = std::max(to_beat, switch_weight * best.second / domain.budget_limit);
  if (chosen != nullptr && layout_.polytope.regions >= 0 && layout_.polytope.positions[chosen->column] >= 0) {
    if (auto split = on_region(estimate)) return split;
  }
  if (best.first < Rank::installation) {
    if (auto split = on_tally(estimate, to_beat)) return split;
  }
  if (best.first == Rank::toggle) {
    if (auto split = on_kindred(point)) return split;
  }
  if (chosen == nullptr || best.first == Rank::none) return std::nullopt;
  return split_at({.column = chosen->column}, chosen->value);
}

// Ruling out one of many like campaigns only moves its share to the next. The widest kindred comes first.
std::optional<Split> Branching::on_kindred(const SparsePoint& point) const {
  if (kindreds_.empty()) return std::nullopt;
  SparsePoint switches = point;
  std::erase_if(switches, [&](const Term& term) { return layout_.polytope.positions[term.column] < 0; });
  std::optional<Split> split;
  double best = 0;
  for (const Span& kindred : kindreds_) {
    if (kindred.end - kindred.begin <= 2 * best) continue;
    const double total = layout_.polytope.sum(kindred, switches);
    const double merit =
        (distance_to_integer(total) - tolerance::integrality) * (kindred.end - kindred.begin);
    if (merit <= best) continue;
    best = merit;
    split = split_at({.span = kindred}, total);
  }
  return split ? split : on_siblings(switches);
}

// A whole number of runs may be made of shares of siblings. One of them then has more runs than that, and is
// ruled out on the side that keeps the number.
std::optional<Split> Branching::on_siblings(const SparsePoint& switches) const {
  for (const auto& [column, value] : switches) {
    const int candidate = layout_.candidate_of(column);
    if (layout_.problem.catalog.sibling_count(candidate) == 1 ||
        distance_to_integer(value) <= tolerance::integrality)
      continue;
    const Span siblings = siblings_of(layout_, candidate);
    const double total = std::round(layout_.polytope.sum(siblings, switches));
    if (layout_.polytope.columns[column].runs > total) return split_at({.span = siblings}, total + 0.25);
  }
  return std::nullopt;
}

// As in time, the best place to cut is where much weight is torn between two sites that are unlike.
std::optional<Split> Branching::on_region(const Estimate& estimate) const {
  using Part = std::span<const Term>;
  const Polytope& polytope = layout_.polytope;
  const std::vector<int>& items = polytope.chains[polytope.regions];
  SparsePoint by_position;
  for (const auto& [column, value] : estimate.point.value()) {
    if (polytope.positions[column] >= 0) by_position.push_back({polytope.positions[column], value});
  }
  std::ranges::sort(by_position, {}, &Term::column);
  const auto heaviest = [&](Part part) { return items[std::ranges::max(part, {}, &Term::value).column]; };
  std::optional<Split> split;
  double best = -1;
  const auto consider = [&](int begin, int end, Part part, double bend) {
    double total = 0;
    for (const Term& term : part) total += term.value;
    if (distance_to_integer(total) <= tolerance::integrality || distance_to_integer(total) * bend <= best)
      return;
    best = distance_to_integer(total) * bend;
    split = split_at(end - begin == 1 ? Constraint{.column = items[begin]}
                                      : Constraint{.span = {polytope.regions, begin, end}},
                     total);
  };
  consider(0, count_of(items), by_position, estimate.curvature(heaviest(by_position), -1));
  std::vector<std::tuple<int, int, Part>> waiting{{0, count_of(items), by_position}};
  while (!waiting.empty()) {
    const auto [begin, end, part] = waiting.back();
    waiting.pop_back();
    if (part.size() < 2) continue;
    const int middle = region_middle(begin, end);
    const Part left = part.first(std::ranges::lower_bound(part, middle, {}, &Term::column) - part.begin());
    const Part right = part.subspan(left.size());
    waiting.insert(waiting.end(), {{begin, middle, left}, {middle, end, right}});
    if (left.empty() || right.empty()) continue;
    const double bend = estimate.curvature(heaviest(left), heaviest(right));
    consider(begin, middle, left, bend);
    consider(middle, end, right, bend);
  }
  return split;
}

// A count is made whole most cheaply through the sample that matters least.
double Branching::least_bend(const Estimate& estimate, const Term& count) const {
  const Series& series = layout_.problem.catalog.series[layout_.series_of(count.column)];
  double least = infinity;
  for (const Term& term : estimate.point.value()) {
    if (term.column >= series.first_item && term.column < series.first_item + series.item_count)
      least = std::min(least, estimate.curvature(term.column, -1));
  }
  return distance_to_integer(count.value) * least;
}

// The best place to cut is where much weight is torn between two samples that are unlike.
std::optional<Split> Branching::on_tally(const Estimate& estimate, double to_beat) const {
  const SparsePoint& point = estimate.point.value();
  const auto& items = layout_.problem.catalog.items;
  std::optional<Split> split;
  double best = to_beat;
  double total = 0;
  for (std::size_t k = 0; k + 1 < point.size() && point[k + 1].column < count_of(items); ++k) {
    const Item& here = items[point[k].column];
    const Item& next = items[point[k + 1].column];
    total = next.series == here.series ? total + point[k].value : 0;
    if (!gradual_[here.series] || distance_to_integer(total) <= tolerance::integrality) continue;
    const double merit =
        distance_to_integer(total) * estimate.curvature(point[k].column, point[k + 1].column);
    if (merit <= best) continue;
    best = merit;
    split =
        split_at({.span = {layout_.series[here.series].chain, 0, (here.slot + next.slot + 1) / 2}}, total);
  }
  return split;
}

// An undecided campaign is in the LP as whole schedules, which would not heed a constraint on its parts.
Split Branching::after_its_campaign(const Split& split, const Domain& domain) const {
  const int series = layout_.series_of(split[0].column, split[0].span);
  const int gate = series < 0 ? -1 : layout_.series[series].gate;
  return gate >= 0 && domain.is_free(gate) ? split_below(gate, 1) : split;
}

std::optional<Split> Branching::narrow(const SparsePoint& point, const Domain& domain) const {
  const int items = count_of(layout_.problem.catalog.items);
  for (const Term& term : point) {
    const double value = std::min(std::round(term.value), domain.upper(term.column));
    if (term.column < items && value > domain.lower(term.column))
      return after_its_campaign(split_below(term.column, value), domain);
  }
  // A sliver of a very precise reading can be what keeps the bound up.
  int chosen = -1;
  for (const Term& term : point) {
    if (chosen < 0 && term.column < items && domain.is_free(term.column) &&
        term.value > domain.lower(term.column))
      chosen = term.column;
  }
  for (int item = 0; chosen < 0 && item < items; ++item) {
    if (domain.is_free(item)) chosen = item;
  }
  if (chosen < 0) return std::nullopt;
  return after_its_campaign(
      split_at({.column = chosen}, std::floor((domain.lower(chosen) + domain.upper(chosen)) / 2) + 0.25),
      domain);
}

}  // namespace measopt

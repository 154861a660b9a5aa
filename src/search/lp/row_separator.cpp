#include "search/lp/row_separator.hpp"

#include <numeric>
#include <utility>

#include "search/tolerances.hpp"

namespace measopt {

RowSeparator::Lists::Lists(int columns, const std::vector<std::pair<int, int>>& pairs)
    : starts(columns + 2), entries(pairs.size()) {
  for (const auto& [column, entry] : pairs) ++starts[column + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const auto& [column, entry] : pairs) entries[starts[column + 1]++] = entry;
}

RowSeparator::RowSeparator(const Polytope& polytope)
    : polytope_(polytope),
      rows_of_chain_(polytope.chains.size()),
      dense_point_(Vector::Zero(count_of(polytope.columns))) {
  std::vector<std::pair<int, int>> pairs;
  for (int i = 0; i < count_of(polytope.rows); ++i) {
    const Row& row = polytope.rows[i];
    if (row.entry == Entry::eager) continue;
    if (row.lower > 0 || row.upper < 0) needy_rows_.push_back(i);
    if (row.span.chain >= 0 && polytope.terms(row).empty()) {
      rows_of_chain_[row.span.chain].push_back(i);
    } else {
      polytope.for_each_entry(row, [&](int column, double /*value*/) { pairs.emplace_back(column, i); });
    }
  }
  rows_of_column_ = {count_of(polytope.columns), std::exchange(pairs, {})};
  for (int chain = 0; chain < count_of(polytope.chains); ++chain) {
    if (rows_of_chain_[chain].empty()) continue;
    for (int position = 0; const int column : polytope.chains[chain]) {
      pairs.emplace_back(column, count_of(places_));
      places_.push_back({chain, position++});
    }
  }
  places_of_column_ = {count_of(polytope.columns), pairs};
}

double RowSeparator::violation(const Row& row) const {
  double activity = 0;
  polytope_.for_each_entry(row, [&](int column, double value) { activity += value * dense_point_(column); });
  return std::max(activity - row.upper, row.lower - activity);
}

std::vector<int> RowSeparator::violated_rows(const SparsePoint& point, const WorkingSet& working) {
  std::vector<int> rows = needy_rows_;
  std::vector<int> places;
  for (const auto& [column, value] : point) {
    dense_point_(column) = value;
    std::ranges::copy(rows_of_column_.of(column), std::back_inserter(rows));
    std::ranges::copy(places_of_column_.of(column), std::back_inserter(places));
  }
  rows = sorted_set(std::move(rows));
  std::ranges::sort(places);
  std::erase_if(rows, [&](int i) {
    return working.has_row(i) || violation(polytope_.rows[i]) <= tolerance::violation;
  });
  for (auto first = places.begin(); first != places.end();) {
    const auto end = std::find_if(first, places.end(),
                                  [&](int place) { return places_[place].chain != places_[*first].chain; });
    add_windows({first, end}, working, rows);
    first = end;
  }
  for (const Term& term : point) dense_point_(term.column) = 0;
  return rows;
}

// Of a run of overlapping windows, one of the most violated enters: the one that holds most of the LP's
// columns.
void RowSeparator::add_windows(std::span<const int> places, const WorkingSet& working,
                               std::vector<int>& rows) const {
  const int chain = places_[places[0]].chain;
  const std::vector<int>& columns = polytope_.chains[chain];
  std::vector<int> running_counts;
  const auto held = [&](const Span& span) {
    if (running_counts.empty()) running_counts = {0};
    for (int k = count_of(running_counts) - 1; k < span.end; ++k)
      running_counts.push_back(running_counts.back() + (working.has_column(columns[k]) ? 1 : 0));
    return running_counts[span.end] - running_counts[span.begin];
  };
  const Span* peak = nullptr;
  double peak_excess = 0;
  auto first = places.begin();
  for (const int i : rows_of_chain_[chain]) {
    const Span& span = polytope_.rows[i].span;
    while (first != places.end() && places_[*first].position < span.begin) ++first;
    double excess = -polytope_.rows[i].upper;
    for (auto place = first; place != places.end() && places_[*place].position < span.end; ++place)
      excess += dense_point_(columns[places_[*place].position]);
    if (excess <= tolerance::violation || working.has_row(i)) continue;
    const bool overlaps = peak != nullptr && span.begin < peak->end;
    if (overlaps && excess < peak_excess + tolerance::violation &&
        (excess < peak_excess - tolerance::violation || held(span) <= held(*peak)))
      continue;
    if (overlaps) rows.pop_back();
    rows.push_back(i);
    peak = &span;
    peak_excess = excess;
  }
}

}  // namespace measopt

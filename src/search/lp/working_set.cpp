#include "search/lp/working_set.hpp"

#include <algorithm>
#include <cmath>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Lazy rows and columns leave the LP after this many solves without a part in the optimum.
constexpr int patience = 15;

/// Moves the entries that `leaves` picks out of `entries`, and returns their former places.
template <class Entry, class Leaves>
std::vector<int> extract(std::vector<Entry>& entries, const Leaves& leaves) {
  std::vector<int> places;
  std::vector<Entry> kept;
  for (int place = 0; place < count_of(entries); ++place) {
    if (leaves(entries[place], place)) {
      places.push_back(place);
    } else {
      kept.push_back(std::move(entries[place]));
    }
  }
  entries = std::move(kept);
  return places;
}

}  // namespace

WorkingSet::WorkingSet(const Polytope& polytope)
    : polytope_(polytope),
      has_row_(polytope.rows.size()),
      slot_(polytope.columns.size(), -1),
      in_pattern_(slot_.size()),
      dense_row_(slot_.size()) {}

void WorkingSet::set_bounds(WorkingColumn& column) const {
  if (const Subproblem* owner = column.pattern.owner) {
    column.upper = in_pattern_[owner->indicator] != 0 && owner->admits(column.pattern.vertex) ? 1 : 0;
    return;
  }
  const bool own = in_pattern_[column.index] == 0;
  column.lower = own ? domain_->lower(column.index) : 0;
  column.upper = own ? domain_->upper(column.index) : 0;
}

void WorkingSet::restrict(const Domain& domain, std::vector<Constraint> tallies,
                          const std::vector<Subproblem*>& active) {
  domain_ = &domain;
  std::ranges::fill(in_pattern_, 0);
  for (const Subproblem* subproblem : active) {
    in_pattern_[subproblem->indicator] = 1;
    for (const int column : subproblem->columns) in_pattern_[column] = 1;
  }
  if (solves_since_drop_ > patience / 2) drop_idle();
  std::vector<int> entering;
  const bool first = columns_.empty();
  for (int j = 0; j < count_of(slot_); ++j) {
    if ((domain.lower(j) > 0 && in_pattern_[j] == 0) ||
        (first && (j == 0 || polytope_.columns[j].entry == Entry::eager)))
      entering.push_back(j);
  }
  add_columns(entering);
  if (first) {
    entering.clear();
    for (int i = 0; i < count_of(polytope_.rows); ++i) {
      if (polytope_.rows[i].entry == Entry::eager) entering.push_back(i);
    }
    add_rows(entering);
  }
  for (int slot = 0; WorkingColumn & column : columns_) {
    set_bounds(column);
    program_.set_column_bounds(slot++, column.lower, column.upper);
  }
  for (int slot = 0; slot < count_of(rows_); ++slot) {
    Row& row = rows_[slot].row;
    if (rows_[slot].index == domain.budget_row) row.upper = domain.budget_limit;
    if (rows_[slot].index < 0 && !row.own_columns) {
      const auto found = std::ranges::find(tallies, row.span, &Constraint::span);
      const Constraint bound = found == tallies.end() ? Constraint{.lower = -1, .upper = infinity} : *found;
      if (found == tallies.end()) {
        rows_[slot].price = 0;
      } else {
        tallies.erase(found);
      }
      row.lower = bound.lower;
      row.upper = bound.upper;
    }
    program_.set_row_bounds(slot, rows_[slot].lower(), rows_[slot].upper());
  }
  std::vector<WorkingRow> added;
  added.reserve(tallies.size());
  for (const Constraint& tally : tallies)
    added.push_back({{tally.lower, tally.upper, tally.span, Entry::lazy}});
  append_rows(added);
}

void WorkingSet::add_rows(const std::vector<int>& indices) {
  std::vector<WorkingRow> added;
  for (const int index : indices) {
    if (has_row(index)) continue;
    added.push_back({polytope_.rows[index], index});
    has_row_[index] = 1;
  }
  append_rows(added);
}

void WorkingSet::add_cliques(std::vector<std::vector<int>> cliques) {
  std::vector<WorkingRow> added;
  added.reserve(cliques.size());
  for (std::vector<int>& columns : cliques) {
    added.push_back({{.upper = 1,
                      .entry = Entry::lazy,
                      .own_columns = std::make_shared<const std::vector<int>>(std::move(columns))}});
  }
  append_rows(added);
}

template <class Visit>
void WorkingSet::for_each_entry(const Row& row, int first, const Visit& visit) {
  polytope_.for_each_entry(row, [&](int column, double value) {
    if (slot_[column] >= first) visit(slot_[column], value);
  });
  if (patterns_ == 0) return;
  polytope_.for_each_entry(row, [&](int column, double value) { dense_row_[column] = value; });
  for (int slot = first; slot < count_of(columns_); ++slot) {
    double sum = 0;
    for (const Term& term : columns_[slot].pattern.vertex.point) sum += dense_row_[term.column] * term.value;
    if (sum != 0) visit(slot, sum);
  }
  polytope_.for_each_entry(row, [&](int column, double /*value*/) { dense_row_[column] = 0; });
}

void WorkingSet::append_rows(const std::vector<WorkingRow>& added) {
  if (added.empty()) return;
  Lines lines;
  for (WorkingRow working : added) {
    for_each_entry(working.row, 0, [&](int slot, double value) { lines.add_entry(slot, value); });
    polytope_.for_each_entry(working.row, [&](int column, double value) {
      (value < 0 ? working.least : working.most) += value * polytope_.columns[column].upper;
    });
    lines.finish(working.lower(), working.upper());
    rows_.push_back(working);
  }
  program_.add_rows(lines);
}

void WorkingSet::add_columns(const std::vector<int>& indices) {
  const int first = count_of(columns_);
  for (const int index : indices) {
    if (has_column(index)) continue;
    slot_[index] = count_of(columns_);
    columns_.push_back({index});
  }
  append_columns(first);
}

bool WorkingSet::add_patterns(std::vector<Pattern> patterns) {
  std::erase_if(patterns, [&](const Pattern& pattern) {
    return std::ranges::any_of(columns_, [&](const WorkingColumn& column) {
      return column.pattern.owner == pattern.owner && column.pattern.vertex.point == pattern.vertex.point;
    });
  });
  std::vector<int> needed;
  for (const Pattern& pattern : patterns)
    needed.insert(needed.end(), pattern.owner->rows.begin(), pattern.owner->rows.end());
  add_rows(needed);
  const int first = count_of(columns_);
  for (Pattern& pattern : patterns) columns_.push_back({.pattern = std::move(pattern)});
  patterns_ += count_of(patterns);
  append_columns(first);
  return !patterns.empty();
}

void WorkingSet::append_columns(int first) {
  if (first == count_of(columns_)) return;
  std::vector<std::vector<Term>> entries(columns_.size() - first);
  for (int row = 0; row < count_of(rows_); ++row)
    for_each_entry(rows_[row].row, first, [&](int slot, double value) {
      entries[slot - first].push_back({row, value});
    });
  Lines lines;
  for (int slot = first; slot < count_of(columns_); ++slot) {
    for (const auto& [row, value] : entries[slot - first]) lines.add_entry(row, value);
    set_bounds(columns_[slot]);
    lines.finish(columns_[slot].lower, columns_[slot].upper);
  }
  program_.add_columns(lines);
}

bool WorkingSet::solve(const Vector& gains, const Vector& gradient, double scale) {
  for (int slot = 0; const WorkingColumn& column : columns_) {
    double gain = 0;
    if (column.lower < column.upper)
      gain = column.index < 0 ? column.pattern.vertex.gain(gains, gradient) : gains(column.index);
    program_.set_gain(slot++,
                      std::clamp(scale * gain, -tolerance::largest_lp_gain, tolerance::largest_lp_gain));
  }
  if (!program_.solve()) return false;
  ++solves_since_drop_;
  const auto values = program_.solution();
  for (int slot = 0; slot < count_of(columns_); ++slot) {
    WorkingColumn& column = columns_[slot];
    column.idle =
        values[slot] != 0 || (column.upper > 0 && program_.is_column_basic(slot)) ? 0 : column.idle + 1;
  }
  for (int slot = 0; slot < count_of(rows_); ++slot)
    rows_[slot].idle = program_.is_row_slack(slot) ? rows_[slot].idle + 1 : 0;
  return true;
}

Vector WorkingSet::kept_prices() const {
  return Vector::NullaryExpr(count_of(rows_), [&](Index slot) { return rows_[slot].price; });
}

void WorkingSet::keep_prices(const Vector& prices) {
  for (int slot = 0; slot < count_of(rows_); ++slot) rows_[slot].price = prices(slot);
}

void WorkingSet::drop_idle() {
  solves_since_drop_ = 0;
  const auto rows = extract(rows_, [&](const WorkingRow& working, int slot) {
    const bool leaves =
        working.row.entry == Entry::lazy && working.idle > patience && program_.is_row_slack(slot);
    if (leaves && working.index >= 0) has_row_[working.index] = 0;
    return leaves;
  });
  const auto columns = extract(columns_, [&](const WorkingColumn& column, int slot) {
    if (column.index >= 0) slot_[column.index] = -1;
    const bool lazy = column.index < 0 || polytope_.columns[column.index].entry == Entry::lazy;
    return slot > 0 && lazy && column.idle > patience &&
           (column.upper == 0 || !program_.is_column_basic(slot));
  });
  patterns_ = 0;
  for (int slot = 0; slot < count_of(columns_); ++slot) {
    if (columns_[slot].index < 0) {
      ++patterns_;
    } else {
      slot_[columns_[slot].index] = slot;
    }
  }
  program_.remove(rows, columns);
}

Vertex WorkingSet::solution() const {
  Vertex vertex;
  const auto cleaned = [](double value) {
    return std::abs(value - std::round(value)) < tolerance::lp_rounding ? std::round(value) : value;
  };
  for (int slot = 0; const double given : program_.solution()) {
    const WorkingColumn& column = columns_[slot++];
    const double value = std::clamp(cleaned(given), column.lower, column.upper);
    if (value == 0) continue;
    if (column.index >= 0) vertex.point.push_back({column.index, value});
    const Vertex& pattern = column.pattern.vertex;
    for (const Term& term : pattern.point) vertex.point.push_back({term.column, value * term.value});
    if (pattern.steps.size() == 0) continue;
    if (vertex.steps.size() == 0) vertex.steps.setZero(pattern.steps.size());
    vertex.steps += value * pattern.steps;
  }
  vertex.point = merged(std::move(vertex.point));
  for (Term& term : vertex.point) term.value = cleaned(term.value);
  return vertex;
}

}  // namespace measopt

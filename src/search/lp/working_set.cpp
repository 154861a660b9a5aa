#include "search/lp/working_set.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// Lazy rows and columns leave the LP after this many solves without a part in the optimum.
constexpr int patience = 25;

/// Moves the entries that `leaves` picks out of `entries`, and returns their former places.
template <class Entry, class Leaves>
std::vector<int> extract(std::vector<Entry>& entries, const Leaves& leaves) {
  std::vector<int> places;
  std::vector<Entry> kept;
  for (int place = 0; place < count_of(entries); ++place) {
    if (leaves(entries[place], place)) {
      places.push_back(place);
    } else {
      kept.push_back(entries[place]);
    }
  }
  entries = std::move(kept);
  return places;
}

}  // namespace

WorkingSet::WorkingSet(const Polytope& polytope)
    : polytope_(polytope), has_row_(polytope.rows.size()), slot_(polytope.columns.size(), -1) {}

void WorkingSet::restrict(const Domain& domain) {
  domain_ = &domain;
  if (solves_since_drop_ > patience / 2) drop_idle();
  std::vector<int> entering;
  const bool first = columns_.empty();
  for (int j = 0; j < count_of(slot_); ++j) {
    const bool needed =
        domain.lower(j) > 0 || (first && (j == 0 || polytope_.columns[j].entry == Entry::eager));
    if (needed && slot_[j] < 0) entering.push_back(j);
  }
  add_columns(entering);
  if (first) {
    entering.clear();
    for (int i = 0; i < count_of(polytope_.rows); ++i) {
      if (polytope_.rows[i].entry == Entry::eager) entering.push_back(i);
    }
    add_rows(entering);
  }
  for (int slot = 0; const WorkingColumn& column : columns_) {
    program_.set_column_bounds(slot++, domain.lower(column.index), domain.upper(column.index));
  }
  std::vector<Bound> tallies = domain.tallies;
  for (int slot = 0; slot < count_of(rows_); ++slot) {
    Row& row = rows_[slot].row;
    if (rows_[slot].index == domain.budget_row) row.upper = domain.budget_limit;
    if (rows_[slot].index < 0) {
      const auto found = std::ranges::find(tallies, row.span, &Bound::span);
      const Bound bound = found == tallies.end() ? Bound{.lower = -1, .upper = infinity} : *found;
      if (found != tallies.end()) tallies.erase(found);
      row.lower = bound.lower;
      row.upper = bound.upper;
    }
    program_.set_row_bounds(slot, rows_[slot].lower(), rows_[slot].upper());
  }
  std::vector<WorkingRow> added;
  added.reserve(tallies.size());
  for (const Bound& tally : tallies) added.push_back({{tally.lower, tally.upper, tally.span, Entry::lazy}});
  append_rows(added);
}

void WorkingSet::add_rows(const std::vector<int>& indices) {
  std::vector<WorkingRow> added;
  for (const int index : indices) {
    added.push_back({polytope_.rows[index], index});
    has_row_[index] = 1;
  }
  append_rows(added);
}

void WorkingSet::append_rows(const std::vector<WorkingRow>& added) {
  if (added.empty()) return;
  Lines lines;
  for (WorkingRow working : added) {
    polytope_.for_each_entry(working.row, [&](int column, double value) {
      if (slot_[column] >= 0) lines.add_entry(slot_[column], value);
      (value < 0 ? working.least : working.most) += value * polytope_.columns[column].upper;
    });
    lines.finish(working.lower(), working.upper());
    rows_.push_back(working);
  }
  program_.add_rows(lines);
}

void WorkingSet::add_columns(const std::vector<int>& indices) {
  if (indices.empty()) return;
  const int first = count_of(columns_);
  for (const int index : indices) {
    slot_[index] = count_of(columns_);
    columns_.push_back({index});
  }
  std::vector<std::vector<Term>> entries(indices.size());
  for (int row = 0; row < count_of(rows_); ++row) {
    polytope_.for_each_entry(rows_[row].row, [&](int column, double value) {
      if (slot_[column] >= first) entries[slot_[column] - first].push_back({row, value});
    });
  }
  Lines lines;
  for (std::size_t k = 0; k < indices.size(); ++k) {
    for (const auto& [row, value] : entries[k]) lines.add_entry(row, value);
    lines.finish(domain_->lower(indices[k]), domain_->upper(indices[k]));
  }
  program_.add_columns(lines);
}

bool WorkingSet::solve(const Vector& gains, double scale) {
  for (int slot = 0; const WorkingColumn& column : columns_) {
    program_.set_gain(slot++, domain_->is_free(column.index) ? scale * gains(column.index) : 0);
  }
  if (!program_.solve()) return false;
  ++solves_since_drop_;
  const auto values = program_.solution();
  for (int slot = 0; slot < count_of(columns_); ++slot) {
    columns_[slot].idle = values[slot] != 0 || program_.is_column_basic(slot) ? 0 : columns_[slot].idle + 1;
  }
  for (int slot = 0; slot < count_of(rows_); ++slot)
    rows_[slot].idle = program_.is_row_slack(slot) ? rows_[slot].idle + 1 : 0;
  return true;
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
    slot_[column.index] = -1;
    return slot > 0 && polytope_.columns[column.index].entry == Entry::lazy && column.idle > patience &&
           !program_.is_column_basic(slot);
  });
  for (int slot = 0; const WorkingColumn& column : columns_) slot_[column.index] = slot++;
  program_.remove(rows, columns);
}

SparsePoint WorkingSet::solution() const {
  SparsePoint point;
  for (int slot = 0; double value : program_.solution()) {
    const int column = columns_[slot++].index;
    if (std::abs(value - std::round(value)) < 1e-11) value = std::round(value);
    value = std::clamp(value, domain_->lower(column), domain_->upper(column));
    if (value > 0) point.push_back({column, value});
  }
  std::ranges::sort(point, {}, &Term::column);
  return point;
}

}  // namespace measopt

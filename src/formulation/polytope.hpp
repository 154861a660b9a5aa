#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "numerics/linalg.hpp"

namespace measopt {

struct Term {
  int column = 0;
  double value = 0;

  bool operator==(const Term&) const = default;
};

/// A point by its nonzero columns, rising.
using SparsePoint = std::vector<Term>;

inline double value_in(const SparsePoint& point, int column) {
  const auto term = std::ranges::lower_bound(point, column, {}, &Term::column);
  return term != point.end() && term->column == column ? term->value : 0;
}

/// The terms in order, with those of one column added up.
inline SparsePoint merged(SparsePoint terms) {
  std::ranges::stable_sort(terms, {}, &Term::column);
  SparsePoint result;
  for (const Term& term : terms) {
    if (result.empty() || result.back().column != term.column) result.push_back({term.column, 0});
    result.back().value += term.value;
  }
  return result;
}

/// The sum of the columns at positions [begin, end) of a chain. However fine the grid of times, a row on a
/// stretch of it takes the same little space.
struct Span {
  int chain = -1;
  int begin = 0;
  int end = 0;

  bool operator==(const Span&) const = default;
};

/// What a row or a column stands for, to name it in an export.
struct Label {
  enum class Subject : unsigned char { none, item, series, measurement, campaign, installation };

  const char* kind = "";
  Subject subject = Subject::none;
  int index = 0;
};

/// A lazy row or column stays out of the LP until it matters.
enum class Entry : bool { eager, lazy };

struct Column {
  double upper = 1;  ///< The lower bound is 0.
  bool integer = true;
  Entry entry = Entry::eager;
  Label label{};
  int runs = 1;  ///< For a campaign's switch: what it counts for in a span.
};

/// lower ≤ span + terms ≤ upper.
struct Row {
  double lower = -infinity;
  double upper = infinity;
  Span span{};
  Entry entry = Entry::eager;
  Label label{};
  int first_term = 0;
  int end_term = 0;
  /// The columns of a row that the search has found, and that the polytope doesn't list; each with the
  /// entry 1.
  std::shared_ptr<const std::vector<int>> own_columns{};
};

/// A chain of binary columns in order of time, with rows that keep any two chosen ones apart.
struct SpacedChain {
  int chain = 0;
  std::vector<int> next;  ///< For each position, the first later one that may be chosen with it.
};

class Polytope {
 public:
  int add_column(const Column& column) {
    columns.push_back(column);
    return count_of(columns) - 1;
  }

  int add_chain(std::vector<int> chain) {
    chains.push_back(std::move(chain));
    return count_of(chains) - 1;
  }

  void set_regions(std::vector<int> order) { regions = add_indexed_chain(std::move(order)); }
  void set_kindreds(std::vector<int> order) { kindreds = add_indexed_chain(std::move(order)); }

  [[nodiscard]] bool is_kindred(const Span& span) const { return kindreds >= 0 && span.chain == kindreds; }
  [[nodiscard]] bool is_region(const Span& span) const { return regions >= 0 && span.chain == regions; }

  /// No column may occur twice among the span and the terms.
  int add_row(Row row, std::span<const Term> terms) {
    row.first_term = count_of(terms_);
    terms_.insert(terms_.end(), terms.begin(), terms.end());
    row.end_term = count_of(terms_);
    rows.push_back(row);
    return count_of(rows) - 1;
  }

  int add_row(const Row& row, std::initializer_list<Term> terms) {
    return add_row(row, std::span(terms.begin(), terms.end()));
  }

  [[nodiscard]] std::span<const Term> terms(const Row& row) const {
    return {terms_.begin() + row.first_term, terms_.begin() + row.end_term};
  }

  [[nodiscard]] std::span<const int> members(const Span& span) const {
    if (span.chain < 0) return {};
    return {chains[span.chain].begin() + span.begin, chains[span.chain].begin() + span.end};
  }

  [[nodiscard]] double sum(const Span& span, const SparsePoint& point) const {
    const std::span<const int> own = members(span);
    double total = 0;
    // A region, a kindred, or a series with its consecutive columns, may have far more than the point has.
    if (is_region(span) || is_kindred(span)) {
      for (const Term& term : point) {
        const int position = positions[term.column];
        total += position >= span.begin && position < span.end ? columns[term.column].runs * term.value : 0;
      }
    } else if (columns[own.front()].label.subject == Label::Subject::item) {
      for (const Term& term : point)
        total += term.column >= own.front() && term.column <= own.back() ? term.value : 0;
    } else {
      for (const int column : own) total += value_in(point, column);
    }
    return total;
  }

  /// Calls visit(column, coefficient).
  template <class Visit>
  void for_each_entry(const Row& row, const Visit& visit) const {
    const bool counts_runs = is_kindred(row.span);
    for (const int column : members(row.span)) visit(column, counts_runs ? columns[column].runs : 1.0);
    for (const Term& term : terms(row)) visit(term.column, term.value);
    if (!row.own_columns) return;
    for (const int column : *row.own_columns) visit(column, 1.0);
  }

  std::vector<Column> columns;
  std::vector<Row> rows;
  std::vector<std::vector<int>> chains;
  std::vector<SpacedChain> spaced;  ///< No column is in two of them.
  int regions = -1;                 ///< The chain of regions.hpp,
  int kindreds = -1;                ///< or else that of kindred.hpp, if there is one;
  std::vector<int> positions;       ///< and each column's position in it, or −1.

 private:
  int add_indexed_chain(std::vector<int> order) {
    positions.assign(columns.size(), -1);
    for (int position = 0; const int column : order) positions[column] = position++;
    return add_chain(std::move(order));
  }

  std::vector<Term> terms_;
};

}  // namespace measopt

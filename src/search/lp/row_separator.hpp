#pragma once

#include <vector>

#include "search/lp/working_set.hpp"

namespace measopt {

/// Finds rows that a point breaks and the LP lacks. It looks only at the rows on the point's own columns, and
/// at those that 0 breaks.
class RowSeparator {
 public:
  explicit RowSeparator(const Polytope& polytope);

  std::vector<int> violated_rows(const SparsePoint& point, const WorkingSet& working);

 private:
  struct Place {
    int chain;
    int position;
  };

  /// Lists by column, one after another.
  struct Lists {
    Lists() = default;
    Lists(int columns, const std::vector<std::pair<int, int>>& pairs);
    [[nodiscard]] std::span<const int> of(int column) const {
      return {entries.begin() + starts[column], entries.begin() + starts[column + 1]};
    }

    std::vector<int> starts;
    std::vector<int> entries;
  };

  [[nodiscard]] double violation(const Row& row) const;
  /// `places` are those of the point in one chain, rising.
  void add_windows(std::span<const int> places, const WorkingSet& working, std::vector<int>& rows) const;

  const Polytope& polytope_;
  Lists rows_of_column_;  ///< By its terms.
  Lists places_of_column_;
  std::vector<Place> places_;
  std::vector<std::vector<int>> rows_of_chain_;  ///< Those that have a span and no terms, in order.
  std::vector<int> needy_rows_;                  ///< Those that 0 breaks.
  Vector dense_point_;
};

}  // namespace measopt

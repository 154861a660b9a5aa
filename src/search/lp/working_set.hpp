#pragma once

#include <algorithm>
#include <vector>

#include "search/lp/linear_program.hpp"
#include "search/lp/subproblem.hpp"

namespace measopt {

/// The few rows, columns and patterns of a polytope that have mattered lately, as an LP. The other columns
/// are 0.
class WorkingSet {
 public:
  struct WorkingRow {
    Row row;
    int index = -1;  ///< In the polytope; −1 for a tally from branching, or a clique.
    int idle = 0;
    double least = -1;  ///< Below any activity of the row.
    double most = 1;    ///< Above any.
    double price = 0;   ///< In the last bound that was the best of its search.

    /// The row's bounds, made finite. The dual simplex method then starts from any basis, whatever the gains.
    [[nodiscard]] double lower() const { return std::max(row.lower, std::min(least, row.upper - 1)); }
    [[nodiscard]] double upper() const { return std::min(row.upper, std::max(most, row.lower + 1)); }
  };

  struct Pattern {
    Vertex vertex;
    const Subproblem* owner = nullptr;
  };

  explicit WorkingSet(const Polytope& polytope);

  /// `active` are the subproblems whose columns enter only as patterns. The domain must outlive the solves
  /// that follow.
  void restrict(const Domain& domain, std::vector<Constraint> tallies,
                const std::vector<Subproblem*>& active);
  /// Each of these skips what the LP has already.
  void add_rows(const std::vector<int>& indices);
  void add_columns(const std::vector<int>& indices);
  /// At most one of the columns of each is 1.
  void add_cliques(std::vector<std::vector<int>> cliques);
  /// Whether any was new.
  bool add_patterns(std::vector<Pattern> patterns);

  /// Maximises scale·gains; whether an optimum was found.
  bool solve(const Vector& gains, const Vector& gradient, double scale);

  [[nodiscard]] Vertex solution() const;
  [[nodiscard]] const LinearProgram& program() const { return program_; }
  [[nodiscard]] const std::vector<WorkingRow>& rows() const { return rows_; }
  [[nodiscard]] Vector kept_prices() const;
  void keep_prices(const Vector& prices);
  [[nodiscard]] bool has_row(int index) const { return has_row_[index] != 0; }
  [[nodiscard]] bool has_column(int index) const { return slot_[index] >= 0; }
  /// Whether the column could enter by itself, and hasn't.
  [[nodiscard]] bool lacks_column(int index) const { return slot_[index] < 0 && in_pattern_[index] == 0; }
  [[nodiscard]] int size() const { return count_of(rows_) + count_of(columns_); }

 private:
  struct WorkingColumn {
    int index = -1;  ///< In the polytope; −1 for a pattern.
    Pattern pattern{};
    int idle = 0;
    double lower = 0;
    double upper = 0;
  };

  void set_bounds(WorkingColumn& column) const;
  void append_rows(const std::vector<WorkingRow>& added);
  void append_columns(int first);
  /// Calls visit(slot, entry) for the row's entries in the columns from `first` on.
  template <class Visit>
  void for_each_entry(const Row& row, int first, const Visit& visit);
  void drop_idle();

  const Polytope& polytope_;
  const Domain* domain_ = nullptr;
  LinearProgram program_;
  std::vector<WorkingRow> rows_;
  std::vector<WorkingColumn> columns_;
  std::vector<char> has_row_;
  std::vector<int> slot_;         ///< Each column's place in the LP, or −1.
  std::vector<char> in_pattern_;  ///< Whether an active subproblem has the column.
  std::vector<double> dense_row_;
  int patterns_ = 0;
  int solves_since_drop_ = 0;
};

}  // namespace measopt

#pragma once

#include <algorithm>
#include <vector>

#include "formulation/domain.hpp"
#include "search/lp/linear_program.hpp"

namespace measopt {

/// The few rows and columns of a polytope that have mattered lately, as an LP. The other columns are 0.
class WorkingSet {
 public:
  struct WorkingRow {
    Row row;
    int index = -1;  ///< In the polytope; −1 for a tally from branching.
    int idle = 0;
    double least = -1;  ///< Below any activity of the row.
    double most = 1;    ///< Above any.

    /// The row's bounds, made finite. The dual simplex method then starts from any basis, whatever the gains.
    [[nodiscard]] double lower() const { return std::max(row.lower, std::min(least, row.upper - 1)); }
    [[nodiscard]] double upper() const { return std::min(row.upper, std::max(most, row.lower + 1)); }
  };

  explicit WorkingSet(const Polytope& polytope);

  /// The domain must outlive the solves that follow.
  void restrict(const Domain& domain);
  void add_rows(const std::vector<int>& indices);
  void add_columns(const std::vector<int>& indices);

  /// Maximises scale·gains; whether an optimum was found.
  bool solve(const Vector& gains, double scale);

  [[nodiscard]] SparsePoint solution() const;
  [[nodiscard]] const LinearProgram& program() const { return program_; }
  [[nodiscard]] const std::vector<WorkingRow>& rows() const { return rows_; }
  [[nodiscard]] bool has_row(int index) const { return has_row_[index] != 0; }
  [[nodiscard]] bool has_column(int index) const { return slot_[index] >= 0; }

 private:
  struct WorkingColumn {
    int index = 0;
    int idle = 0;
  };

  void append_rows(const std::vector<WorkingRow>& added);
  void drop_idle();

  const Polytope& polytope_;
  const Domain* domain_ = nullptr;
  LinearProgram program_;
  std::vector<WorkingRow> rows_;
  std::vector<WorkingColumn> columns_;
  std::vector<char> has_row_;
  std::vector<int> slot_;  ///< Each column's place in the LP, or −1.
  int solves_since_drop_ = 0;
};

}  // namespace measopt

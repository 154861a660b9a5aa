#pragma once

#include <vector>

#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {

/// A matrix by rows: row i has the entries from starts[i] up to starts[i + 1].
struct SparseRows {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;

  [[nodiscard]] int rows() const { return count_of(starts) - 1; }
};

/// Gaussian elimination for a sequence of matrices with one pattern, such as I − γJ along an integration.
/// Rows go in minimum-degree order. The pivots and the fill are found once, and again only when a pivot has
/// become too small; the solve is a `RowOperations`, which takes many right sides at once.
///
/// The leading `unit_rows` rows hold an identity plus something, and keep their pivot on the diagonal unless
/// it nearly cancels. That rule is blind to the units of the unknowns, and keeps a small unknown clear of the
/// rounding of a large one that doesn't feed it. The other rows pivot among the other columns if they can.
class SparseLu {
 public:
  SparseLu(const SparseRows& pattern, int unit_rows);

  /// False if the matrix is singular. `sizes` are those of the unknowns, for comparing entries of a row.
  bool factor(const SparseRows& matrix, const Vector& sizes);

  /// `rows` has 2n rows of `width` numbers: the right sides, then room for the solutions.
  void solve(double* rows, int width) const;

  [[nodiscard]] int determinant_sign() const;
  /// Multiplications for a factorisation, and for one right side.
  [[nodiscard]] double factor_work() const { return factor_work_; }
  [[nodiscard]] double solve_work() const { return count_of(forward_.sources) + count_of(upper_.columns); }

 private:
  bool choose_pivots(const SparseRows& matrix, const Vector& sizes);
  bool refactor(const SparseRows& matrix, const Vector& sizes);
  [[nodiscard]] int best_pivot(int row, const std::vector<int>& candidates, const Vector& sizes) const;
  void subtract_row(int step, double multiple, bool with_gross);
  /// Whether the entry of the working row is more than what cancellation leaves of 0.
  [[nodiscard]] bool is_significant(int column) const;
  [[nodiscard]] bool can_pivot(int row, int column) const;
  [[nodiscard]] bool keeps_diagonal(int row) const;

  int size_;
  int unit_rows_;
  std::vector<int> order_;    ///< The row of each step,
  std::vector<int> pivots_;   ///< its pivot's column,
  std::vector<int> step_of_;  ///< and the step of each column.
  SparseRows upper_;          ///< By step, divided by the pivot, which is left out.
  RowOperations forward_;
  RowOperations backward_;
  std::vector<double> working_;
  std::vector<double> gross_;  ///< The sum of the sizes of the terms in each entry of `working_`.
  int permutation_sign_ = 1;
  double factor_work_ = 0;
};

}  // namespace measopt

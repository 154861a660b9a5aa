#pragma once

#include <vector>

#include "model/formulas/program.hpp"
#include "numerics/aligned_rows.hpp"
#include "numerics/row_operations.hpp"
#include "numerics/sparse_lu.hpp"

namespace measopt {

/// The derivatives of a program's results by all parameters in one pass, and its sparse Jacobian.
///
/// A node that is used more than once, or is a result, is a *statement*. One backward sweep reduces each
/// statement to a linear form in earlier statements and leaves (preaccumulation; Griewank and Walther, 2008),
/// and only those forms are applied to whole rows of derivatives. A flux that two rates share thus has the
/// same rounding in both, and what the model conserves stays conserved in its sensitivities.
class Derivatives {
 public:
  /// The tape's first `variables` nodes are its variables. Rows have no columns yet.
  Derivatives(const Tape& tape, const Program& program, int variables);

  /// Gives each row this many numbers, all 0.
  void set_width(int width) { rows_ = AlignedRows(rows_.rows(), width); }

  /// Takes the partial derivatives at a point where the program was just evaluated.
  void linearise(const Point& point);

  /// The caller fills in the leading rows, which are the variables' and start as 0.
  auto variable_rows() { return rows_.matrix(); }
  void propagate() { forms_.apply(rows_.data(), static_cast<int>(rows_.width())); }
  [[nodiscard]] auto result_row(int result) const { return rows_.row(result_rows_[result]); }
  [[nodiscard]] int term_count() const { return count_of(forms_.sources); }

  /// The pattern of the Jacobian by the variables from `first` on, with the whole diagonal.
  SparseRows jacobian_pattern(int first);
  /// Its entries. An infinite slope, as of sqrt at 0, would only derail Newton's method, and counts as 0.
  void jacobian(SparseRows& matrix);

 private:
  /// From a node to one of its operands, which is either inside the same statement or the source of a term.
  struct Edge {
    int node;
    bool second;
    int slot;  ///< Of the operand in `adjoints_`, or of the term.
    int from;  ///< The node's own slot; 0 for a statement, whose adjoint is 1.
  };

  /// entries_[target] += the term's factor · entries_[source].
  struct Product {
    int target;
    int term;
    int source;
  };

  static constexpr int zero_entry = 0;
  static constexpr int one_entry = 1;

  std::vector<Edge> inner_edges_;
  std::vector<Edge> term_edges_;
  std::vector<double> adjoints_{1};
  RowOperations forms_;
  AlignedRows rows_;
  std::vector<int> result_rows_;
  /// The derivatives of all statements by the Jacobian's variables, after a 0 and a 1.
  std::vector<double> entries_{0, 1};
  std::vector<Product> products_;
  std::vector<int> jacobian_places_;
};

}  // namespace measopt

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "numerics/linalg.hpp"

class ClpSimplex;

namespace measopt {

/// Rows or columns to add to a program, each with its bounds and its entries.
struct Lines {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<int> starts{0};
  std::vector<int> indices;
  std::vector<double> values;

  void add_entry(int index, double value);

  /// Ends the line whose entries were just added.
  void finish(double least, double most);

  [[nodiscard]] int count() const { return static_cast<int>(lower.size()); }
};

/// A small maximisation LP that is solved again and again from its last basis, on Clp.
/// Callers check what they need of its answers themselves, so a failure can cost time but not truth.
class LinearProgram {
 public:
  LinearProgram();
  ~LinearProgram();
  LinearProgram(const LinearProgram&) = delete;
  LinearProgram& operator=(const LinearProgram&) = delete;

  void add_rows(const Lines& rows);
  void add_columns(const Lines& columns);
  void remove(const std::vector<int>& rows, const std::vector<int>& columns);
  void set_row_bounds(int row, double lower, double upper);
  void set_column_bounds(int column, double lower, double upper);
  void set_gain(int column, double gain);

  /// Whether an optimum was found.
  bool solve();

  [[nodiscard]] std::span<const double> solution() const;
  /// The rise of the optimum per unit of each row's bound.
  [[nodiscard]] Vector prices() const;
  /// The prices when the gains are 0 and a unit of violation of a row costs 1: a proof of infeasibility.
  [[nodiscard]] Vector violation_prices() const;
  [[nodiscard]] bool is_row_slack(int row) const;
  [[nodiscard]] bool is_column_basic(int column) const;

 private:
  /// Must come before any change of shape, or Clp would go on using work arrays of the old size.
  void forget_factorisation();

  std::unique_ptr<ClpSimplex> clp_;
  bool is_factorised_ = false;
};

}  // namespace measopt

#pragma once

#include "formulation/polytope.hpp"
#include "formulation/problem.hpp"
#include "numerics/vector_batch.hpp"

namespace measopt {

/// The information vector of (aᵀb + bᵀa)/2, for rows that are in the problem's bases.
Vector packed_product(const FisherInformation::Rows& a, const FisherInformation::Rows& b,
                      Index parameter_count);

/// The information vector as an affine function of the columns: base + Σ x_j·column_j. A column with few rows
/// is held as those rows, and any other as a packed matrix.
class LinearInformation {
 public:
  explicit LinearInformation(const Problem& problem);

  [[nodiscard]] Vector product(const FisherInformation::Rows& a, const FisherInformation::Rows& b) const {
    return packed_product(a, b, parameter_count);
  }
  [[nodiscard]] Vector square(const FisherInformation::Rows& rows) const { return product(rows, rows); }

  /// Makes room for this many columns; new ones have no information.
  void widen(int columns);
  void add(int column, const Vector& information);
  /// Adds sign·rowsᵀrows.
  void add_rows(int column, const FisherInformation::Rows& rows, double sign = 1);

  [[nodiscard]] Vector at(const SparsePoint& point) const { return added_by(point, base); }
  /// The same from another base.
  [[nodiscard]] Vector added_by(const SparsePoint& point, Vector result) const;

  /// gradient·column_j for every column; if `upper` is given, at least for those where it is above 0.
  void gains(const Vector& gradient, Vector& result, const Vector& upper = {}) const;

  /// For one column.
  [[nodiscard]] double gain(int column, const Vector& gradient) const;

  /// The multiplications that `gains` takes.
  [[nodiscard]] double size() const {
    return static_cast<double>(base.size()) * (rows_.count() + packed_.count());
  }

  Index parameter_count;
  Vector base;

 private:
  struct Entry {
    int last_row = -1;
    int packed = -1;
  };
  struct RowOwner {
    int column;
    int previous_row;  ///< Of the same column.
    double sign;
  };

  std::vector<Entry> entries_;  ///< By column.
  VectorBatch rows_;
  std::vector<RowOwner> row_owners_;
  VectorBatch packed_;
  std::vector<int> packed_owners_;
};

}  // namespace measopt

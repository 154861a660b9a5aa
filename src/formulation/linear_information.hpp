#pragma once

#include "formulation/polytope.hpp"
#include "formulation/problem.hpp"
#include "numerics/panel.hpp"

namespace measopt {

/// The information vector as an affine function of the columns: base + Σ x_j·column_j.
struct LinearInformation {
  explicit LinearInformation(const Problem& problem);

  /// The information vector of (aᵀb + bᵀa)/2, for rows that are in the problem's bases.
  [[nodiscard]] Vector product(const InformationModel::Rows& a, const InformationModel::Rows& b) const;
  [[nodiscard]] Vector square(const InformationModel::Rows& rows) const { return product(rows, rows); }

  void add(int column, const Vector& information);

  [[nodiscard]] Vector at(const SparsePoint& point) const;

  /// gradient·column_j for every column; the result is padded.
  void gains(const Vector& gradient, Vector& result) const;

  Index parameter_count;
  Vector base;
  Panel columns;
};

}  // namespace measopt

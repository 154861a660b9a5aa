#pragma once

#include <optional>

#include "formulation/formulation.hpp"

namespace measopt {

/// A criterion whose score follows a change of rank one in closed form, on independent readings in one
/// scenario.
struct ClosedForm {
  /// Nothing for any other problem. E and G give a total variance that has yet to get its targets.
  static std::optional<ClosedForm> of(const Formulation& formulation);

  /// For a total variance or Ds.
  void set_targets(const Matrix& given);

  Criterion::Form form = Criterion::Form::determinant;
  int size = 0;
  int dimension = 1;
  Matrix targets;       ///< K, with at most P columns. Empty for D.
  VectorBatch weights;  ///< K·Kᵀ, for a total variance.
  double shift = 0;     ///< From ln det in the basis to ln det M.
  /// The prior's information, with 1 in each direction that nothing sees, where it changes no score.
  Matrix prior;
};

}  // namespace measopt

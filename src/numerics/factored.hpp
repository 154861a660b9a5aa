#pragma once

#include <optional>

#include "numerics/linalg.hpp"

namespace measopt {

/// An information matrix M, in the forms that criteria use.
struct Factored {
  Matrix matrix;
  Matrix whitener;  ///< W, with WᵀW = M⁻¹, or a generalised inverse if M is singular.
  double log_det = 0;

  /// `root` is that of M's rows and columns `kept`. The other parameters are held fixed, which changes no
  /// variance that M determines.
  static Factored from_root(Matrix matrix, const PivotedRoot& root, const Indices& kept);

  /// From M itself, if it is positive definite. Quicker, and less accurate when M is nearly singular.
  static std::optional<Factored> from_matrix(Matrix matrix);

  /// M − rowsᵀrows, in P² steps for each row. Nothing if that leaves too little in some direction to keep its
  /// digits.
  [[nodiscard]] std::optional<Factored> without(const Matrix& rows) const;

  [[nodiscard]] Matrix inverse() const { return whitener.transpose() * whitener; }

  /// √(Σ M_pp·(M⁻¹)_pp): by how much relative errors in M's rows can grow in a criterion, whatever the units.
  [[nodiscard]] double condition() const;
};

}  // namespace measopt

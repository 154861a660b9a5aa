#pragma once

#include <optional>

#include "numerics/linalg.hpp"

namespace measopt {

/// M is singular to working precision if, scaled to a unit diagonal, it has an eigenvalue below this.
/// The scaling makes the test blind to the parameters' units.
inline constexpr double singular_eigenvalue = 1e-13;

/// An information matrix M, in the forms that criteria use.
struct Factored {
  Matrix matrix;
  Matrix whitener;  ///< W, with WᵀW = M⁻¹, or a generalised inverse if M is singular.
  double log_det = 0;
  Matrix null_space;  ///< Of M scaled to a unit diagonal; no columns if M is regular.

  /// From an upper triangular R with RᵀR = M.
  static Factored from_root(const Matrix& root);

  /// From M itself, if it is positive definite. Quicker, and less accurate when M is nearly singular.
  static std::optional<Factored> from_matrix(Matrix matrix);

  [[nodiscard]] bool regular() const { return null_space.cols() == 0; }
  [[nodiscard]] int rank() const { return static_cast<int>(matrix.cols() - null_space.cols()); }
  [[nodiscard]] Matrix inverse() const { return whitener.transpose() * whitener; }

  /// Whether kᵀθ can be estimated for every column k of `targets`, that is, k lies in the range of M.
  [[nodiscard]] bool determines(const Matrix& targets) const;

  /// The square roots of M's diagonal, with 1 in place of 0.
  [[nodiscard]] Vector scale() const;
};

}  // namespace measopt

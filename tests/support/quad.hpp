#pragma once

#include <cfloat>
#include <vector>

// Linear algebra to 33 digits, by the plainest methods.
namespace measopt::test {

#if LDBL_MANT_DIG >= 113
using Quad = long double;
#else
__extension__ using Quad = __float128;
#endif

using QuadRow = std::vector<Quad>;
using QuadRows = std::vector<QuadRow>;

/// Z with ZᵀZ = rowsᵀ·covariance⁻¹·rows, and with ZᵀZ = matrix. Both matrices are positive definite.
QuadRows whitened(QuadRows covariance, QuadRows rows);
QuadRows root_of(const QuadRows& matrix);

/// ZᵀZ = Uᵀ·diag(squares)·U for a unit upper triangular U, by Gram and Schmidt.
struct Orthogonalised {
  explicit Orthogonalised(QuadRows rows);

  /// y with y·y = kᵀ(ZᵀZ)⁻¹k.
  [[nodiscard]] QuadRow whiten(QuadRow k) const;
  [[nodiscard]] long double log_det() const;

  QuadRows upper;
  QuadRow squares;
};

/// The rank of a matrix as its minors show it, whatever the sizes of its rows and columns.
struct Rank {
  explicit Rank(const QuadRows& rows);

  std::vector<int> columns;  ///< Of the largest minor that is not 0 but for rounding.
  /// The share by which that minor's entries must move to make it 0, to first order. The best such minor
  /// counts, unless a firm one is met first.
  double firmness = 1;
};

}  // namespace measopt::test

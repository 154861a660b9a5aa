#pragma once

#include "formulation/problem.hpp"

namespace measopt {

/// A run's diluted information G(F) = F(I + ΩF)⁻¹ near one F, in one scenario's basis. With Ω = LLᵀ,
///
///     G(F) ⪯ AᵀA + TᵀFT,    T = I − LA,
///
/// for every A and F. So any A gives a tangent, and A = (I + LᵀFL)⁻¹LᵀF the one that touches at F.
struct Dilution {
  /// `root` is L in the basis. F need only be nearly semidefinite.
  Dilution(const Matrix& root, const Matrix& information);

  /// The tangent for n runs whose F add up to `information`. Both matrices are packed.
  void at(double runs, const double* information, double* result) const;

  Matrix pull;      ///< A.
  Matrix transfer;  ///< T.
  Matrix
      spread;  ///< Y, for K = YYᵀ = Ω(I + FΩ)⁻¹: what the readings leave unknown of the run's own parameters.
};

/// L in each scenario's basis.
std::vector<Matrix> variation_roots(const Problem& problem);

}  // namespace measopt

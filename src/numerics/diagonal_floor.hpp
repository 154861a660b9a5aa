#pragma once

#include "numerics/linalg.hpp"

namespace measopt {

/// A large positive d with diag(d) ⪯ C, for a positive definite C: the part of each error that is its own.
///
/// It starts from the better of a multiple of I and a multiple of the conditional variances 1/(C⁻¹)_ii. For a
/// small C, a barrier method then maximises Σ ln d_i. Every iterate has passed a Cholesky factorisation of
/// C − diag(d), so stopping early costs only tightness.
Vector diagonal_floor(const Matrix& covariance);

}  // namespace measopt

#pragma once

#include "criteria/criterion.hpp"

// Criteria on the variances kᵀM⁻¹k of the combinations k in the columns of a matrix K.
namespace measopt {

/// Minimises their sum, tr KᵀM⁻¹K.
std::unique_ptr<Criterion> total_variance(Matrix combinations);

/// Minimises the largest of them.
std::unique_ptr<Criterion> largest_variance(Matrix combinations);

/// The soft minimum −μ·ln Σ exp(−s_i/μ) of the scores s_i = −ln(variance_i).
struct SoftMinimum {
  SoftMinimum(const Vector& variances, double smoothing);

  Expansion expansion;  ///< Without its derivatives.
  Vector weights;       ///< Each piece's share of the gradient; exactly 0 where it is negligible.
};

/// The part of the Hessian that comes from M⁻¹, in all of these criteria: −M⁻¹·D·G − G·D·M⁻¹.
Matrix inverse_curvature(const Matrix& inverse, const Matrix& direction, const Matrix& gradient);

}  // namespace measopt

#pragma once

#include "determination/row_space.hpp"
#include "fit/data_predictor.hpp"

// From what is expected of some data to rows in which every error is independent and of size 1.
namespace measopt {

struct Weighed {
  Matrix rows;         ///< Their square is the information QᵀV⁻¹Q, for the covariance V of the readings.
  Vector residuals;    ///< Their square is χ², and their product with the rows QᵀV⁻¹r.
  double log_det = 0;  ///< What variation between runs adds to ln det V.
};

/// `standardised` has each residual over its deviation. `variation` is L, for the covariance Ω = LLᵀ of the
/// parameters between runs, and may have no columns.
Weighed weigh(const Dataset& data, const Expected& expected, const Vector& standardised,
              const Matrix& variation);

/// L in the parameters' own units.
Matrix variation_root(const Study& study, const Vector& parameters);

/// Each point's row over its deviation, for the question of what they determine.
NoisyRows noisy_rows_of(const Expected& expected);

}  // namespace measopt

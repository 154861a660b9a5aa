#pragma once

#include "search/gains/gain_table.hpp"

namespace measopt {

/// E and G minimise the largest of several variances, which is at least any weighted mean of them. That mean
/// is a total variance, so the exchange can bound it, and its bound holds for E or G whatever the weights.
/// They move towards the largest variances by multiplicative steps, in turns with the exchanges.
class Mixture {
 public:
  /// With equal weights.
  explicit Mixture(const Criterion::Traits& traits);

  /// The combinations whose total variance is the weighted mean.
  [[nodiscard]] const Matrix& targets() const { return targets_; }

  /// Looks at the variances under the table's M, and returns whether all are below `level`.
  bool observe(const GainTable& table, double level);
  /// One step on the weights, by the variances last observed.
  void shift();

 private:
  void set_targets();

  const Criterion::Traits* traits_;
  Matrix weights_;    ///< For G a column of them; for E a matrix R, with the weights R·Rᵀ.
  Matrix variances_;  ///< For G a column; for E, KᵀM⁻¹K.
  Matrix targets_;
};

}  // namespace measopt

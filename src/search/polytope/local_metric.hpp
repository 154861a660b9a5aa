#pragma once

#include <vector>

#include "search/polytope/relaxation.hpp"

namespace measopt {

/// How unlike two readings are to the criterion, near a relaxed optimum: tr(M⁻¹·Δ·G·Δ) for the difference Δ
/// of their information. That is the part of the curvature that all criteria on M⁻¹ share. It only guides the
/// branching.
class LocalMetric {
 public:
  /// Under variation it is for the readings of one candidate, and includes the bend of their dilution.
  LocalMetric(const Problem& problem, const Relaxation& relaxation, int candidate);

  [[nodiscard]] double between(const FisherInformation::Rows& a, const FisherInformation::Rows& b) const;

 private:
  std::vector<Matrix> inverses_;  ///< By scenario.
  std::vector<Matrix> gradients_;
};

}  // namespace measopt

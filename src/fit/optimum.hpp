#pragma once

#include <string>
#include <vector>

#include "fit/descent.hpp"

namespace measopt {

/// What is known of the parameters at a point, from the data and the prior, under the stated errors.
struct Uncertainty {
  Uncertainty(const Likelihood& likelihood, const FitPoint& point);

  /// In the parameters' own units. Those that the others can stand in for are held fixed.
  Matrix covariance;
  std::vector<bool> is_determined;
  std::string unseen;  ///< In words; empty if everything is determined.
};

/// The end of a descent, checked on the gradient at certified accuracy.
struct Optimum {
  FitPoint point;
  Uncertainty uncertainty;
  FitStatus status = FitStatus::stalled;
  std::string message{};
  Indices kinks{};  ///< Parameters along which the objective rises to both sides without a slope of 0.

  [[nodiscard]] bool is_minimum() const {
    return status == FitStatus::converged || status == FitStatus::unidentifiable;
  }
};

/// Carries a rough descent on to its end, and judges that. Throws if the model fails at full accuracy.
Optimum settle(Likelihood& likelihood, const FitPoint& rough);

}  // namespace measopt

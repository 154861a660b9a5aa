#pragma once

#include <functional>

#include "fit/likelihood.hpp"
#include "numerics/box_step.hpp"

namespace measopt {

struct DescentGoal {
  Need need = Need::rough_rows;
  double tolerance = 1e-7;  ///< Of the distance that is left, in standard errors.
  int most_evaluations = 3000;
  Indices held{};                                    ///< Parameters that stay as they are.
  std::function<bool(const FitPoint&)> is_enough{};  ///< Ends the descent early.
};

/// Goes downhill from a point within the bounds, by a trust-region method, until it gains no more. Whether
/// that is at an optimum is for `judge` to say.
FitPoint descend(Likelihood& likelihood, FitPoint from, const DescentGoal& goal);

/// How far a point is from the minimum of its quadratic model within the bounds, in standard errors under the
/// stated errors.
struct Remainder {
  double distance = 0;
  double noise = 0;  ///< What numerical errors may add to that.
};

Remainder remainder_at(const Likelihood& likelihood, const FitPoint& point, const Indices& held);

/// What that model gains at best if no parameter changes by more than about a factor of e.
double gain_nearby(const Likelihood& likelihood, const FitPoint& point, const Indices& held);

}  // namespace measopt

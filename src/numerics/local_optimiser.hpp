#pragma once

#include <functional>

#include "numerics/linalg.hpp"

namespace measopt {

/// A function of a point of the unit cube, which also sets its gradient unless that is null. It is −∞ or NaN
/// where it has no value.
using CubeFunction = std::function<double(const Vector& point, Vector* gradient)>;

struct LocalProblem {
  CubeFunction objective;
  CubeFunction excess{};  ///< If given, only points where it is at most 0 count.
  int most_evaluations = 0;
  double least_rise = 0;  ///< A step that gains less ends the search.
  std::function<bool()> should_stop{};
};

/// The best point that sequential quadratic programming meets on its way up from `start` (Kraft 1988, by
/// NLopt); or `start` itself.
Vector climb_in_cube(const LocalProblem& problem, const Vector& start);

}  // namespace measopt

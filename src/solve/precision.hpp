#pragma once

#include <vector>

#include "formulation/problem.hpp"
#include "measopt/result.hpp"

namespace measopt {

/// The scenario that the problem's criterion likes least.
int least_liked(const Problem& problem, const std::vector<Knowledge>& knowledge);

/// What M says about the parameters in that scenario.
Precision precision_of(const Problem& problem, const std::vector<Knowledge>& knowledge);

/// The standard errors there without any plan.
std::vector<double> standard_errors_before(const Problem& problem, const std::vector<Knowledge>& knowledge);

/// That of the scenario which leaves the most directions unseen.
const Determination& least_determined(const std::vector<Knowledge>& knowledge);

}  // namespace measopt

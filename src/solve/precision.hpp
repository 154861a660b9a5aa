#pragma once

#include <string>
#include <vector>

#include "formulation/problem.hpp"
#include "measopt/result.hpp"

namespace measopt {

/// What M says about the parameters, in the scenario that the problem's criterion likes least.
Precision precision_of(const Problem& problem, const std::vector<Factored>& information);

/// The parameters that can't be estimated in some scenario.
std::vector<std::string> undetermined_parameters(const Catalog& catalog,
                                                 const std::vector<Factored>& information);

}  // namespace measopt

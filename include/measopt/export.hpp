#pragma once

#include <string>

#include "measopt/solve.hpp"

namespace measopt {

enum class ModelFormat { mps, lp };

/// The trace problem at one budget as a mixed-integer linear program, for another solver to check. Its
/// optimum is the objective that `solve` reports for the criterion `trace`. The options' budget, information
/// and `relax` apply.
std::string export_model(const Study& study, ModelFormat format, const Options& options = {});

}  // namespace measopt

#pragma once

#include <string>

#include "measopt/solve.hpp"

namespace measopt {

enum class ModelFormat { mps, lp };

/// The trace problem at one budget as a mixed-integer linear program, for another solver to check. The
/// optimum of an LP file is the objective that `solve` reports for the criterion `trace`. An MPS file
/// minimises its negative, since not every reader heeds a request to maximise. The options' budget,
/// information and `relax` apply.
std::string export_model(const Study& study, ModelFormat format, const Options& options = {});

}  // namespace measopt

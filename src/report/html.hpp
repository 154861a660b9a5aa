#pragma once

#include "formulation/problem.hpp"
#include "measopt/report.hpp"

namespace measopt {

/// Draws the first sweep, which `problem` values, beside the others. Each has a relaxation, which may be
/// empty.
Report render_report(const Problem& problem, const std::vector<Sweep>& sweeps,
                     const std::vector<Sweep>& relaxations);

/// Draws only the study's data.
Report render_data_report(const Problem& problem);

}  // namespace measopt

#pragma once

#include "criteria/objective.hpp"
#include "measopt/report.hpp"

namespace measopt {

/// Draws the first sweep, which `objective` values, beside the others. Each has a relaxation, which may be
/// empty.
Report render_report(const Study& study, const std::vector<Sweep>& sweeps,
                     const std::vector<Sweep>& relaxations, const Objective& objective);

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "criteria/objective.hpp"
#include "measopt/result.hpp"

// Charts over budgets, as SVG. A mark that stands for result k carries data-plan="k".
namespace measopt {

/// Information against cost, with the relaxation's bound. It is shown as efficiency against the best plan,
/// since the objective of the poorest plans would flatten the rest.
std::string trade_off_chart(const Study& study, const Sweep& sweep, const Sweep& relaxed, int recommended,
                            const Objective& objective);

/// One figure of each sweep's plans against the budget, as in the paper's comparison of its four strategies.
std::string strategy_chart(const Study& study, const std::vector<const Sweep*>& sweeps,
                           double Precision::*figure, const std::string& label);

/// Which measurements are chosen at which budget.
std::string selection_map(const Study& study, const Sweep& sweep);

}  // namespace measopt

#pragma once

#include <vector>

#include "solve/session.hpp"

namespace measopt {

struct TimedOutcome {
  Outcome outcome;
  double seconds = 0;
};

/// Searches each budget, and lets the budgets share their plans and bounds. In the order of the budgets.
std::vector<TimedOutcome> sweep_budgets(const Session& session, const std::vector<double>& budgets);

/// Adds each scenario's own optimum at the result's budget, and the plan's efficiency against it. All
/// scenarios together get one more time limit for each budget.
void compare_with_scenario_optima(const Session& session, std::vector<Result>& results);

}  // namespace measopt

#pragma once

#include <optional>

#include "criteria/objective.hpp"
#include "measopt/result.hpp"

namespace measopt {

/// The knee, by the rule at `frontier`; nothing if none has a plan.
std::optional<int> find_knee(const std::vector<Result>& results, const Objective& objective);

}  // namespace measopt

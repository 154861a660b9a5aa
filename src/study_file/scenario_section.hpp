#pragma once

#include "measopt/study.hpp"
#include "study_file/section.hpp"

namespace measopt {

/// The list [[scenario]], or the scenarios that [uncertainty] draws.
std::vector<Scenario> read_scenarios(const Section& root, const std::optional<Model>& model);

}  // namespace measopt

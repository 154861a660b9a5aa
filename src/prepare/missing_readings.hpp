#pragma once

#include <span>
#include <vector>

#include "measopt/study.hpp"

namespace measopt {

/// Takes the readings whose value is NaN out of a candidate's tables, of which there is one for each
/// scenario, and any output that has none left.
///
/// A plan can count on a reading only if it exists in every scenario. Outputs that are only ever read
/// together lose their readings together.
void drop_missing_readings(std::span<Sensitivities> tables, const std::vector<Measurement>& measurements);

}  // namespace measopt

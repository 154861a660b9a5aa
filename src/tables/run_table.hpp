#pragma once

#include "measopt/model.hpp"
#include "tables/sensitivity_table.hpp"

namespace measopt {

/// Sensitivities by differences from the runs of a simulator. The table has a column for each parameter, one
/// for the time unless there is none, and one for each output. A run moves at most one parameter from its
/// nominal value, and NaN is a reading that doesn't exist. Outputs are spelled as those that are `measured`,
/// whatever their case and units.
SensitivityTable read_runs(const Table& table, const std::vector<NamedValue>& nominal, bool relative,
                           const std::vector<std::string>& measured = {});

}  // namespace measopt

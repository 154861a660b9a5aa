#pragma once

#include "measopt/model.hpp"
#include "tables/sensitivity_table.hpp"

namespace measopt {

/// Sensitivities by differences from the runs of a simulator. The table has a column for each parameter, one
/// for the time and one for each output. A run moves at most one parameter from its nominal value.
SensitivityTable read_runs(const Table& table, const std::vector<NamedValue>& nominal, bool relative);

}  // namespace measopt

#pragma once

#include "tables/table.hpp"

namespace measopt {

inline constexpr TableKind data_table{"time", true};

/// The readings of a table. A *tidy* one has a column `value`, or none if the readings only count; a *wide*
/// one has a column for each measurement, or for each output. Whether a reading suits the study is for
/// `Dataset` to say.
Data read_data_table(const Table& table, const Study& study);

}  // namespace measopt

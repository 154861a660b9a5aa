#pragma once

#include <string>

#include "measopt/model.hpp"
#include "tables/table.hpp"

namespace measopt {

/// An input's times and values, from a table with the columns `time` and `column`. Rows may come in any
/// order.
Input read_input_log(const Table& table, const std::string& column);

}  // namespace measopt

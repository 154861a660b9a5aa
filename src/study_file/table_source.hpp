#pragma once

#include <functional>
#include <string_view>

#include "study_file/section.hpp"
#include "tables/table.hpp"

namespace measopt {

/// Opens the table that a key of the study names.
using TableSource = std::function<Table(const Section& file, const TableKind& kind)>;

}  // namespace measopt

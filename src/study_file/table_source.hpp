#pragma once

#include <functional>
#include <string_view>

#include "study_file/section.hpp"
#include "tables/table.hpp"

namespace measopt {

/// Opens the table that a key of the study names. `landmark` is as for `Table`.
using TableSource = std::function<Table(const Section& file, std::string_view landmark)>;

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"

namespace measopt {

/// The role of each column and what was skipped, in lines for people.
std::vector<std::string> reading_lines(const TableReading& table);

}  // namespace measopt

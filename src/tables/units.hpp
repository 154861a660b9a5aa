#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "measopt/study.hpp"

// Units in headings. None is ever converted: they are only taken off, and compared.
namespace measopt {

/// The usual spelling of a unit of time or length; empty if it is not known.
std::string_view known_unit(std::string_view unit);

struct HeadingParts {
  std::string_view name;
  std::string_view unit{};
};

/// Splits "k (1/min)" and "k [1/min]", but not "k[1]" or "f(x)".
HeadingParts split_bracketed_unit(std::string_view heading);

/// The same for the heading of a time or a length, which may also be like "time(min)", "t/s" or "x_mm".
HeadingParts split_any_unit(std::string_view heading);

/// A warning if the tables' times, or their coordinates, are not all in one unit. `time_unit` is the study's.
std::vector<std::string> unit_warnings(const std::vector<TableReading>& tables, const std::string& time_unit);

}  // namespace measopt

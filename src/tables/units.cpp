#include "tables/units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "study/names.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

/// `gap` must stand before the opening bracket.
HeadingParts split_brackets(std::string_view heading, const std::string& gap) {
  if (!heading.ends_with(')') && !heading.ends_with(']')) return {heading};
  const std::size_t open = heading.find(gap + (heading.back() == ')' ? '(' : '['));
  if (open == 0 || open == std::string_view::npos) return {heading};
  const std::size_t start = open + gap.size() + 1;
  return {trim(heading.substr(0, open)), heading.substr(start, heading.size() - start - 1)};
}

}  // namespace

std::string_view known_unit(std::string_view unit) {
  constexpr std::array<std::array<std::string_view, 5>, 15> spellings{
      {{"ms", "msec"},
       {"s", "sec", "secs", "second", "seconds"},
       {"min", "mins", "minute", "minutes"},
       {"h", "hr", "hrs", "hour", "hours"},
       {"d", "day", "days"},
       {"wk", "week", "weeks"},
       {"month", "months"},
       {"yr", "year", "years"},
       {"um", "µm", "μm"},
       {"mm"},
       {"cm"},
       {"m", "metre", "metres", "meter", "meters"},
       {"km"},
       {"in", "inch", "inches"},
       {"ft", "foot", "feet"}}};
  const std::string lower = lower_case(unit);
  for (const auto& own : spellings) {
    if (!lower.empty() && std::ranges::count(own, lower) > 0) return own[0];
  }
  return {};
}

HeadingParts split_bracketed_unit(std::string_view heading) { return split_brackets(heading, " "); }

HeadingParts split_any_unit(std::string_view heading) {
  if (const HeadingParts parts = split_brackets(heading, "");
      parts.unit.find_first_not_of("0123456789") != std::string_view::npos)
    return parts;
  // R writes "time (min)" as time..min., and MATLAB as time_min_.
  constexpr std::string_view marks = "/_., ";
  const std::size_t end = std::min(heading.find_first_of(marks), heading.size());
  std::string_view unit = heading.substr(std::min(heading.find_first_not_of(marks, end), heading.size()));
  unit = unit.substr(0, unit.find_last_not_of(marks) + 1);
  if (unit.starts_with("in ")) unit.remove_prefix(3);
  return known_unit(unit).empty() ? HeadingParts{heading} : HeadingParts{heading.substr(0, end), unit};
}

std::vector<std::string> unit_warnings(const std::vector<TableReading>& tables,
                                       const std::string& time_unit) {
  struct Stated {
    std::string_view unit;
    std::string place;
  };
  std::array<Stated, 2> first{{{known_unit(time_unit), "[units]"}, {}}};
  std::vector<std::string> warnings;
  for (const TableReading& table : tables) {
    for (const TableReading::Column& column : table.columns) {
      const std::string_view unit = known_unit(column.unit);
      const bool is_coordinate = column.role == "x" || column.role == "y" || column.role == "z";
      if (unit.empty() || (column.role != "time" && !is_coordinate)) continue;
      Stated& earlier = first.at(is_coordinate ? 1 : 0);
      if (earlier.unit.empty()) earlier = {unit, fmt::format("'{}' in {}", column.heading, table.file)};
      if (earlier.unit == unit) continue;
      warnings.push_back(fmt::format(
          "{}: column {} ('{}') is in {}, but {} has {}; nothing is converted, so give all one unit",
          table.file, column.number, column.heading, unit, earlier.place, earlier.unit));
    }
  }
  return warnings;
}

}  // namespace measopt

#include "tables/reading_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "study/names.hpp"

namespace measopt {

std::vector<std::string> reading_lines(const TableReading& table) {
  constexpr std::size_t most_named = 40;
  std::vector<std::string> lines{fmt::format("Columns of {}:", table.file)};
  for (auto first = table.columns.begin(); first != table.columns.end();) {
    const auto end = std::find_if(first, table.columns.end(),
                                  [&](const auto& column) { return column.role != first->role; });
    std::vector<std::string> headings;
    for (auto column = first; column != end; ++column)
      headings.push_back(column->heading.empty() ? "no heading" : fmt::format("'{}'", column->heading));
    const std::string numbers = end - first == 1 ? std::to_string(first->number)
                                                 : fmt::format("{} to {}", first->number, end[-1].number);
    const bool has_unit = end - first == 1 && !first->unit.empty() && first->unit != "-";
    lines.push_back(fmt::format("  {}, {}: {}{}", numbers, listed(headings, most_named), first->role,
                                has_unit ? ", in " + first->unit : ""));
    first = end;
  }
  for (const std::string& skipped : table.skipped) lines.push_back("  Skipped " + skipped);
  for (std::string& line : lines) line = printable(line);
  return lines;
}

}  // namespace measopt

#include "tables/input_log.hpp"

#include <map>

#include "study/field_error.hpp"
#include "tables/columns.hpp"

namespace measopt {

Input read_input_log(const Table& table, const std::string& column) {
  const std::string cure = fmt::format(
      "a log needs the columns time and {}; rename them, or name another with column = \"...\"", column);
  Columns columns(table);
  const int value_column = columns.require(column, cure, "input");
  const std::optional<int> time = columns.claim_time();
  const int time_column = time ? *time : columns.require("time", cure);
  for (const int other : columns.open()) columns.give(other, "not used for " + column);
  columns.finish("");
  table.require_row_for_each("time");
  std::map<double, int> rows;
  for (int row = 0; row < table.rows(); ++row) {
    if (const auto [earlier, is_new] = rows.emplace(table.number(row, time_column), row); !is_new) {
      table.fail(
          row, time_column,
          fmt::format("this time is a duplicate of line {}; keep one row", table.line(earlier->second)));
    }
  }
  Input input;
  for (const auto& [time, row] : rows) {
    input.times.emplace_back(time);
    input.values.emplace_back(table.number(row, value_column));
  }
  return input;
}

}  // namespace measopt

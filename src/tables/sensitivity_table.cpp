#include "tables/sensitivity_table.hpp"

#include <algorithm>
#include <set>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/name_index.hpp"
#include "study/times.hpp"
#include "tables/matrix_table.hpp"
#include "tables/summaries.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

constexpr const char* layout_cure =
    "add a column 'output' that names each row's; or head the columns like dA/dk, for output A and parameter "
    "k; "
    "or set layout = \"stacked\", with outputs and times, under [sensitivities]";

/// The rows of each output, in the order in which the outputs first occur.
std::vector<std::vector<int>> rows_by_output(const Table& table, std::optional<int> output) {
  if (!output) return {first_indices(table.rows())};
  NameIndex names(table.rows());
  std::vector<std::vector<int>> groups;
  for (int row = 0; row < table.rows(); ++row) {
    if (names.add(table.text(row, *output))) groups.emplace_back();
    groups[names.find(table.cell(row, *output))].push_back(row);
  }
  return groups;
}

/// The name of the only output of a table that names none.
std::string only_output(const Table& table, const Columns& columns, bool has_time, const StudyNames& names) {
  if (!has_time || names.outputs.size() > 1 || (!names.outputs.empty() && columns.find(names.outputs[0])))
    table.fail(Table::header, fmt::format("the header has no column 'output'; {}", layout_cure));
  return names.outputs.empty() ? "y" : names.outputs[0];
}

/// The column `std` or `value`, unless the study lists it among its parameters. One that its heading calls a
/// parameter serves only if the study can't do without.
std::optional<int> claim_extra(const Table& table, Columns& columns, const std::string& heading,
                               const StudyNames& names, bool is_needed) {
  const std::optional<int> column = columns.find(heading);
  if (column && std::ranges::count(names.parameters, table.heading(*column)) > 0) return std::nullopt;
  if (column || !is_needed) return columns.claim(heading);
  const std::optional<int> stated = columns.claim_named(heading, "parameter");
  if (stated) {
    columns.give(*stated, heading);
    table.warn(
        Table::header, *stated,
        fmt::format("the errors need a column '{0}', so this one is read as that, and not as a parameter; "
                    "if it is a parameter, add another column '{0}'",
                    heading));
  }
  return stated;
}

void doubt_commented_rows(const Table& table, const std::vector<Output>& outputs,
                          const std::vector<int>& rows) {
  const auto is_marked = [](const Output& output) { return output.name.starts_with('#'); };
  const auto marked = std::ranges::find_if(outputs, is_marked);
  if (marked == outputs.end() || std::ranges::all_of(outputs, is_marked)) return;
  table.warn(rows[marked - outputs.begin()],
             "this row is read as an output whose name begins with '#'; to leave it out, remove it");
}

}  // namespace

namespace layouts {

std::vector<int> parameter_columns(const Table& table, Columns& columns, const StudyNames& names,
                                   bool without_units, std::vector<std::string>& parameters) {
  if (count_of(columns.open()) > capacity::parameters) {
    table.fail(
        Table::header,
        fmt::format("there are more than {} parameters; parameters go in columns, and readings in rows",
                    capacity::parameters));
  }
  std::vector<int> rest = columns.claim_rest("parameter", names.parameters);
  std::set<std::string_view> stems;
  for (const int column : rest) stems.insert(split_bracketed_unit(table.heading(column)).name);
  for (const int column : rest) {
    const std::string& heading = table.heading(column);
    const bool is_cut = without_units && stems.size() == rest.size() && table.stated_role(column).empty() &&
                        std::ranges::count(names.parameters, heading) == 0;
    if (std::ranges::count(parameters, heading) > 0)
      table.fail(Table::header, column, "the name is used twice; give each parameter its own");
    parameters.emplace_back(is_cut ? split_bracketed_unit(heading).name : heading);
  }
  if (rest.empty()) table.fail(Table::header, "the header names no parameter; add a column for each");
  table.require_row_for_each("output and time");
  doubt_look_alikes(table, parameters, "parameters", names.parameters);
  refuse_summary_column(table, rest, names.parameters);
  columns.finish("");
  return rest;
}

Matrix numbers_at(const Table& table, std::span<const int> rows, const std::vector<int>& columns) {
  Matrix result(count_of(rows), count_of(columns));
  for (int i = 0; i < count_of(rows); ++i) {
    for (int j = 0; j < count_of(columns); ++j) result(i, j) = table.number(rows[i], columns[j]);
  }
  return result;
}

std::vector<double> sort_by_time(const Table& table, int time, const std::string& output,
                                 std::vector<int>& rows, std::string_view cure) {
  std::vector<std::pair<double, int>> order;
  order.reserve(rows.size());
  for (const int row : rows) order.emplace_back(table.number(row, time), row);
  std::ranges::sort(order);
  std::vector<double> times(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::tie(times[i], rows[i]) = order[i];
    if (i == 0 || !same_time(times[i - 1], times[i])) continue;
    table.fail(rows[i], time,
               fmt::format("output '{}' at time {} is a duplicate of line {}; {}", output, times[i],
                           table.line(rows[i - 1]), cure));
  }
  return times;
}

void respell_outputs(std::vector<Output>& outputs, const std::vector<std::string>& measured) {
  std::vector<std::string> names = names_of(outputs);
  respell(names, measured);
  if (std::set(names.begin(), names.end()).size() < names.size()) return;  // That is what tells them apart.
  for (std::size_t k = 0; k < names.size(); ++k) outputs[k].name = names[k];
}

std::vector<double> optional_numbers(const Table& table, const std::vector<int>& rows,
                                     std::optional<int> column) {
  std::vector<double> values;
  if (!column || std::ranges::all_of(rows, [&](int row) { return is_missing(table.cell(row, *column)); }))
    return values;
  values.reserve(rows.size());
  for (const int row : rows) values.push_back(table.number(row, *column));
  return values;
}

}  // namespace layouts

SensitivityTable read_tidy(const Table& table, const StudyNames& names) {
  Columns columns(table);
  std::optional<int> output_column = columns.claim("output");
  std::optional<int> time_column = columns.claim("time");
  if (!output_column) {
    output_column = columns.claim_names("output", names.has_candidates && !time_column && !columns.find("t"));
  }
  if (!time_column && std::ranges::count(names.parameters, "t") == 0)
    time_column = columns.claim_time_of(output_column);
  if (!time_column) time_column = columns.claim_nameless_time();
  if (!output_column) {
    if (auto wide = layouts::read_wide(table, columns, time_column, names)) return std::move(*wide);
  }
  const std::string sole = output_column ? "" : only_output(table, columns, time_column.has_value(), names);
  const auto std_column = claim_extra(table, columns, "std", names, names.needs_stds);
  const auto value_column = claim_extra(table, columns, "value", names, names.needs_values);
  columns.claim_indexes();
  SensitivityTable result;
  // Beside a plain `time`, nothing shows that brackets hold a unit and no part of a name.
  const bool has_units = !time_column || lower_case(table.heading(*time_column)) != "time";
  const std::vector<int> parameters =
      layouts::parameter_columns(table, columns, names, has_units, result.parameters);
  std::vector<int> first_rows;
  std::vector<std::vector<int>> groups = rows_by_output(table, output_column);
  result.outputs.reserve(groups.size());
  for (std::vector<int>& rows : groups) {
    Output output{output_column ? std::string(table.cell(rows[0], *output_column)) : sole, {0}};
    first_rows.push_back(rows[0]);
    output.timeless = !time_column || (rows.size() == 1 && is_missing(table.cell(rows[0], *time_column)));
    if (output.timeless && rows.size() > 1) {
      table.fail(rows[1],
                 fmt::format("output '{}' is on line {} too, and there is no column 'time'; add one, or "
                             "keep one row",
                             output.name, table.line(rows[0])));
    }
    if (!output.timeless) {
      output.times = layouts::sort_by_time(
          table, *time_column, output.name, rows,
          output_column ? "keep one row, and use replicates to allow repeats" : layout_cure);
    }
    output.rows = layouts::numbers_at(table, rows, parameters);
    output.stds = layouts::optional_numbers(table, rows, std_column);
    output.values = layouts::optional_numbers(table, rows, value_column);
    for (std::size_t i = 0; std_column && i < output.stds.size(); ++i) {
      if (output.stds[i] <= 0) table.fail(rows[i], *std_column, "a standard deviation must be above 0");
    }
    result.outputs.push_back(std::move(output));
  }
  if (names.has_candidates) doubt_commented_rows(table, result.outputs, first_rows);
  doubt_summary_rows(table, result.outputs, first_rows, names.outputs);
  doubt_look_alikes(table, names_of(result.outputs), "outputs", names.outputs, first_rows);
  return result;
}

}  // namespace measopt

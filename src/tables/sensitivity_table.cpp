#include "tables/sensitivity_table.hpp"

#include <algorithm>
#include <numeric>
#include <span>
#include <unordered_map>

#include "measopt/io.hpp"
#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// The columns that are not `taken`; their names go to `parameters`.
std::vector<int> parameter_columns(const Table& table, const std::vector<std::optional<int>>& taken,
                                   std::vector<std::string>& parameters) {
  std::vector<int> columns;
  for (int column = 0; column < table.columns(); ++column) {
    if (std::ranges::count(taken, column) > 0 || table.is_row_counter(column)) continue;
    if (std::ranges::count(parameters, table.heading(column)) > 0)
      table.fail(Table::header, column, "the name is used twice; give each parameter its own");
    if (count_of(columns) == capacity::parameters) {
      table.fail(
          Table::header,
          fmt::format("there are more than {} parameters; parameters go in columns, and readings in rows",
                      capacity::parameters));
    }
    columns.push_back(column);
    parameters.push_back(table.heading(column));
  }
  if (columns.empty())
    table.fail(
        Table::header,
        "the header names no parameter; add a column for each, separated by commas, semicolons or tabs");
  if (table.rows() == 0)
    table.fail(Table::header, "there is no row below the header; add one for each output and time");
  return columns;
}

Matrix numbers_at(const Table& table, std::span<const int> rows, const std::vector<int>& columns) {
  Matrix result(count_of(rows), count_of(columns));
  for (int i = 0; i < count_of(rows); ++i) {
    for (int j = 0; j < count_of(columns); ++j) result(i, j) = table.number(rows[i], columns[j]);
  }
  return result;
}

/// Nothing if the column is missing, or blank in all of these rows.
std::vector<double> optional_numbers(const Table& table, const std::vector<int>& rows,
                                     std::optional<int> column) {
  std::vector<double> values;
  if (!column || std::ranges::all_of(rows, [&](int row) { return table.cell(row, *column).empty(); }))
    return values;
  values.reserve(rows.size());
  for (const int row : rows) values.push_back(table.number(row, *column));
  return values;
}

int index_column(const Table& table) {
  for (int column = 0; column < table.columns(); ++column) {
    const std::string name = lower_case(table.heading(column));
    if (table.is_nameless(column) || name == "index" || name == "time" || name == "t") return column;
  }
  for (int row = 0; row < table.rows(); ++row) {
    const auto written = written_number(table.cell(row, 0));
    if (!written || written->value == std::round(written->value)) continue;
    table.fail(row, 0,
               "the stacked layout starts with an index column, but this looks like a parameter; add a "
               "column of row "
               "numbers in front, or name this one 'index'");
  }
  return 0;
}

/// The rows in the order of their index, if that numbers them all differently; otherwise as they stand.
std::vector<int> indexed_order(const Table& table, int column) {
  std::vector<int> rows(table.rows());
  std::iota(rows.begin(), rows.end(), 0);
  if (lower_case(table.heading(column)).starts_with('t')) return rows;
  std::vector<double> index;
  for (const int row : rows) {
    const auto plain = plain_number(table.cell(row, column));
    const auto written = plain ? WrittenNumber{*plain} : written_number(table.cell(row, column));
    if (!written || !std::isfinite(written->value)) return rows;
    index.push_back(written->value);
  }
  std::vector<int> sorted = rows;
  const auto key = [&](int row) { return index[row]; };
  if (!std::ranges::is_sorted(index)) std::ranges::sort(sorted, {}, key);
  return std::ranges::adjacent_find(sorted, {}, key) == sorted.end() ? sorted : rows;
}

void check_values_are_printable(const Study& study) {
  if (std::ranges::count(study.parameters, "value") > 0)
    reject("sensitivities", "a parameter is named 'value', as the column of predictions would be; rename it");
  for (const Sensitivities& table : study.sensitivities) {
    if (std::ranges::any_of(table.outputs, [](const Output& output) { return !output.values.empty(); }))
      return;
  }
  reject("sensitivities",
         "the study has no predictions to print; use a [model], or add a column named value");
}

}  // namespace

SensitivityTable read_tidy(const Table& table) {
  constexpr const char* cure =
      "the header must be output,time,<parameter>,...; or set layout = \"stacked\" for a table without them";
  const int output_column = table.require("output", cure);
  const int time_column = table.require("time", cure);
  const auto std_column = table.find("std");
  const auto value_column = table.find("value");
  SensitivityTable result;
  const std::vector<int> columns =
      parameter_columns(table, {output_column, time_column, std_column, value_column}, result.parameters);
  std::unordered_map<std::string_view, std::size_t> places;
  std::vector<std::vector<int>> groups;
  std::vector<double> times;
  for (int row = 0; row < table.rows(); ++row) {
    const auto [place, is_new] = places.try_emplace(table.text(row, output_column), groups.size());
    if (is_new) groups.emplace_back();
    groups[place->second].push_back(row);
    times.push_back(table.number(row, time_column));
  }
  for (std::vector<int>& rows : groups) {
    std::ranges::stable_sort(rows, {}, [&](int row) { return times[row]; });
    Output output{std::string(table.cell(rows[0], output_column)),
                  {},
                  numbers_at(table, rows, columns),
                  optional_numbers(table, rows, std_column),
                  optional_numbers(table, rows, value_column)};
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i > 0 && same_time(times[rows[i - 1]], times[rows[i]])) {
        table.fail(rows[i], time_column,
                   fmt::format("output '{}' at time {} is a duplicate of line {}; keep one row, and use "
                               "replicates to allow repeats",
                               output.name, times[rows[i]], table.line(rows[i - 1])));
      }
      if (std_column && !output.stds.empty() && output.stds[i] <= 0)
        table.fail(rows[i], *std_column, "a standard deviation must be above 0");
      output.times.push_back(times[rows[i]]);
    }
    result.outputs.push_back(std::move(output));
  }
  return result;
}

SensitivityTable read_stacked(const Table& table, const std::vector<std::string>& outputs,
                              const std::vector<double>& times) {
  SensitivityTable result;
  const int index = index_column(table);
  const std::vector<int> columns = parameter_columns(table, {index}, result.parameters);
  if (const std::size_t expected = outputs.size() * times.size();
      expected != static_cast<std::size_t>(table.rows())) {
    table.fail(
        table.rows() - 1,
        fmt::format(
            "the table has {} rows, but {} outputs at {} times need {}; correct outputs or times under "
            "[sensitivities], or the table",
            table.rows(), outputs.size(), times.size(), expected));
  }
  const std::vector<int> rows = indexed_order(table, index);
  if (!std::ranges::is_sorted(rows)) {
    result.warnings.push_back(fmt::format(
        "{}: the rows are read in the order of their index, which differs from their order in the file",
        table.name()));
  }
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    result.outputs.push_back(
        {outputs[k], times,
         numbers_at(table, std::span(rows).subspan(k * times.size(), times.size()), columns)});
  }
  return result;
}

std::string sensitivities_csv(const Study& study, bool with_values) {
  validate(study);
  if (with_values) check_values_are_printable(study);
  const bool with_stds = std::ranges::any_of(study.sensitivities, [](const Sensitivities& table) {
    return std::ranges::any_of(table.outputs, [](const Output& output) { return !output.stds.empty(); });
  });
  std::string text = std::string(study.experiments.empty() ? "" : "experiment,") +
                     (study.scenarios.empty() ? "" : "scenario,") + "output,time";
  for (const std::string& parameter : study.parameters) text += "," + csv_text(parameter);
  text += std::string(with_stds ? ",std" : "") + (with_values ? ",value\n" : "\n");
  for (const Sensitivities& table : study.sensitivities) {
    const std::string prefix = (study.experiments.empty() ? "" : csv_text(table.experiment) + ",") +
                               (study.scenarios.empty() ? "" : csv_text(table.scenario) + ",");
    for (const Output& output : table.outputs) {
      for (int slot = 0; slot < count_of(output.times); ++slot) {
        text += fmt::format("{}{},{}", prefix, csv_text(output.name), output.times[slot]);
        for (const double value : output.rows.row(slot)) text += fmt::format(",{}", value + 0.0);
        if (with_stds) text += output.stds.empty() ? "," : fmt::format(",{}", output.stds[slot]);
        if (with_values) text += output.values.empty() ? "," : fmt::format(",{}", output.values[slot] + 0.0);
        text += '\n';
      }
    }
  }
  return text;
}

}  // namespace measopt

#include "tables/run_table.hpp"

#include <map>

#include "differences/output_runs.hpp"
#include "measopt/result.hpp"
#include "study/field_error.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

/// The row of each time.
using SimulatorRun = std::map<double, int>;
/// By parameter, then by step. The base run is {−1, 0}.
using Runs = std::map<std::pair<int, double>, SimulatorRun>;

Runs gather_runs(const Table& table, const std::vector<NamedValue>& nominal, const std::vector<int>& columns,
                 std::optional<int> time_column) {
  Runs runs;
  for (int row = 0; row < table.rows(); ++row) {
    int moved = -1;
    double step = 0;
    for (int p = 0; p < count_of(nominal); ++p) {
      const double change = table.number(row, columns[p]) - nominal[p].value;
      if (std::abs(change) <= 1e-13 * std::abs(nominal[p].value)) continue;
      if (moved >= 0) {
        table.fail(row, columns[p],
                   fmt::format("both {} and {} differ from their values under [sensitivities]; change one "
                               "parameter in each run",
                               nominal[moved].name, nominal[p].name));
      }
      moved = p;
      step = change;
    }
    const auto [earlier, is_new] =
        runs[{moved, step}].emplace(time_column ? table.number(row, *time_column) : 0, row);
    if (!is_new) {
      table.fail(row,
                 fmt::format("this run and time are a duplicate of line {}; keep one row{}",
                             table.line(earlier->second), time_column ? "" : ", or add a column 'time'"));
    }
  }
  table.require_row_for_each("run and time");
  for (const auto& [key, run] : runs) {
    const auto& first = runs.begin()->second;
    if (std::ranges::equal(run, first, [](const auto& a, const auto& b) { return a.first == b.first; }))
      continue;
    table.fail(run.begin()->second,
               fmt::format("this run has other times than the one on line {}; give every run the same times",
                           table.line(first.begin()->second)));
  }
  return runs;
}

OutputRuns read_output(const Table& table, const Runs& runs, int parameters, int column) {
  OutputRuns result{{}, std::vector<std::vector<Displaced>>(parameters)};
  std::map<double, std::vector<int>> missing;
  for (const auto& [key, run] : runs) {
    Vector values(count_of(run));
    for (Index i = 0; const auto& [time, row] : run) {
      const bool is_nan = table.cell(row, column).size() == 3 && lower_case(table.cell(row, column)) == "nan";
      values(i++) = is_nan ? no_value : table.number(row, column);
      if (is_nan) missing[time].push_back(row);
    }
    if (key.first < 0) {
      result.base = values;
    } else {
      result.moved[key.first].push_back({key.second, values});
    }
  }
  for (const auto& [time, rows] : missing) {
    if (rows.size() == 1 && rows[0] == runs.begin()->second.at(time))
      table.fail(rows[0], column,
                 "NaN is a reading that doesn't exist, but every other run has one at this time; fill it in, "
                 "or remove that time");
  }
  return result;
}

/// Whether the table is written with all the digits of a double, as any output of it shows.
bool has_full_digits(const Table& table, const std::vector<int>& outputs) {
  for (int row = 0; row < table.rows(); ++row) {
    for (const int column : outputs) {
      std::string_view text = table.cell(row, column);
      text = text.substr(0, text.find_first_of("eEdD"));
      text.remove_prefix(std::min(text.find_first_of("123456789"), text.size()));
      const auto digits =
          std::ranges::count_if(text, [](char letter) { return letter >= '0' && letter <= '9'; });
      if (digits >= std::numeric_limits<double>::digits10) return true;
    }
  }
  return false;
}

}  // namespace

SensitivityTable read_runs(const Table& table, const std::vector<NamedValue>& nominal, bool relative,
                           const std::vector<std::string>& measured) {
  constexpr const char* cure =
      "a table of runs has a column for each parameter, one for time, and one for each output";
  SensitivityTable result{names_of(nominal), {}};
  Columns roles(table);
  std::vector<int> columns;
  columns.reserve(nominal.size());
  for (const NamedValue& parameter : nominal) {
    const std::optional<int> named = roles.claim_named(parameter.name, "parameter");
    columns.push_back(named ? *named : roles.require(parameter.name, cure, "parameter"));
  }
  std::optional<int> time_column = roles.claim("time");
  if (const auto column = roles.find("t"); !time_column && column && table.heading(*column)[0] == 't')
    time_column = roles.claim_time();
  roles.claim("run", "the run's name, ignored");
  roles.claim_indexes();
  const std::vector<int> outputs = roles.claim_rest("output", measured);
  roles.finish("");
  const Runs runs = gather_runs(table, nominal, columns, time_column);
  const bool has_base = runs.contains({-1, 0});
  std::vector<double> values;
  for (int p = 0; p < count_of(nominal); ++p) {
    values.push_back(nominal[p].value);
    const auto has_side = [&](double from, double to) {
      return runs.lower_bound({p, from}) != runs.lower_bound({p, to});
    };
    if (!outputs.empty() && int{has_side(-infinity, 0)} + int{has_side(0, infinity)} + int{has_base} < 2) {
      table.fail(Table::header, columns[p],
                 "the parameter needs a run above and one below its value, or one of them and a base run; "
                 "add the missing run");
    }
  }
  const bool is_written_in_full = has_full_digits(table, outputs);
  for (const int column : outputs) {
    OutputRuns own = read_output(table, runs, count_of(nominal), column);
    own.is_written_in_full = is_written_in_full;
    Output& output = result.outputs.emplace_back(differentiated(own, values));
    output.name = table.heading(column);
    output.timeless = !time_column;
    for (Index slot = 0; const auto& [time, row] : runs.begin()->second) {
      output.times.push_back(time);
      for (int p = 0; p < count_of(nominal); ++p) {
        if (std::isnan(output.rows(slot, p)))
          table.fail(
              row, column,
              fmt::format("too few runs that move {} have a value at this time; add one, or remove that time",
                          nominal[p].name));
      }
      ++slot;
    }
    for (int p = 0; relative && p < count_of(nominal); ++p) {
      output.rows.col(p) *= values[p];
      output.row_errors.col(p) *= std::abs(values[p]);
    }
  }
  if (result.outputs.empty()) table.fail(Table::header, fmt::format("the header names no output; {}", cure));
  layouts::respell_outputs(result.outputs, measured);
  return result;
}

}  // namespace measopt

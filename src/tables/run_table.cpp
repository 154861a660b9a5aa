#include "tables/run_table.hpp"

#include <map>

#include "numerics/decimals.hpp"
#include "numerics/difference_quotient.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

struct SimulatorRun {
  double step = 0;
  std::map<double, int> rows;  ///< By time.
};

/// By parameter, then by the sign of the step. The base run is {−1, 0}.
using Runs = std::map<std::pair<int, int>, SimulatorRun>;
/// Those of one output, in the order of the times.
using ValuesByRun = std::map<const SimulatorRun*, Vector>;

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
    SimulatorRun& run = runs[{moved, int{step > 0} - int{step < 0}}];
    if (!run.rows.empty() && run.step != step) {
      table.fail(row, columns[moved],
                 fmt::format("the parameter already has another step to this side, on line {}; keep one",
                             table.line(run.rows.begin()->second)));
    }
    run.step = step;
    const auto [earlier, is_new] = run.rows.emplace(time_column ? table.number(row, *time_column) : 0, row);
    if (!is_new) {
      table.fail(row,
                 fmt::format("this run and time are a duplicate of line {}; keep one row{}",
                             table.line(earlier->second), time_column ? "" : ", or add a column 'time'"));
    }
  }
  table.require_row_for_each("run and time");
  for (const auto& [key, run] : runs) {
    const auto& first = runs.begin()->second.rows;
    if (std::ranges::equal(run.rows, first, [](const auto& a, const auto& b) { return a.first == b.first; }))
      continue;
    table.fail(run.rows.begin()->second,
               fmt::format("this run has other times than the one on line {}; give every run the same times",
                           table.line(first.begin()->second)));
  }
  return runs;
}

ValuesByRun read_values(const Table& table, const Runs& runs, int column) {
  ValuesByRun all;
  for (const auto& [key, run] : runs) {
    Vector& values = all[&run] = Vector(count_of(run.rows));
    for (Index i = 0; const auto& [time, row] : run.rows) values(i++) = table.number(row, column);
  }
  return all;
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

/// The format to which an output was rounded before the table was written; empty if its numbers are exact.
///
/// A spreadsheet stores 5.4821 with 17 digits all the same, so in such a table only the numbers themselves
/// can tell. Those of a polynomial are short too, but shortest in the base run, whose parameters are.
std::optional<DecimalFormat> rounded_format(const ValuesByRun& runs, const Vector& base,
                                            bool is_written_in_full) {
  constexpr int digits_by_chance = 1;
  DecimalFormat format;
  for (const auto& [run, values] : runs) {
    format.widen_for(is_written_in_full ? as_displayed(values) : values);
    if (is_written_in_full && format.digits() > DecimalFormat::surely_short) return std::nullopt;
  }
  if (!format.looks_rounded()) return std::nullopt;
  if (!is_written_in_full) return format;
  if (std::ranges::all_of(runs, [&](const auto& run) { return run.second == runs.begin()->second; }))
    return std::nullopt;
  DecimalFormat of_base;
  of_base.widen_for(as_displayed(base));
  const bool is_exact = base.size() > 0 && of_base.digits() + digits_by_chance < format.digits();
  return is_exact ? std::nullopt : std::optional(format);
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
  const auto find = [&](int parameter, int side) {
    return runs.contains({parameter, side}) ? &runs.at({parameter, side}) : nullptr;
  };
  const SimulatorRun* base = find(-1, 0);
  const bool is_written_in_full = has_full_digits(table, outputs);
  for (const int column : outputs) {
    const ValuesByRun values = read_values(table, runs, column);
    Output output{.name = table.heading(column), .timeless = !time_column};
    for (const auto& [time, row] : runs.begin()->second.rows) output.times.push_back(time);
    output.rows.resize(count_of(output.times), count_of(nominal));
    output.row_errors.resizeLike(output.rows);
    Vector centre = base != nullptr ? values.at(base) : Vector();
    const std::optional<DecimalFormat> format = rounded_format(values, centre, is_written_in_full);
    for (int p = 0; p < count_of(nominal); ++p) {
      const SimulatorRun* up = find(p, 1) != nullptr ? find(p, 1) : base;
      const SimulatorRun* down = find(p, -1) != nullptr ? find(p, -1) : base;
      if (up == nullptr || down == nullptr || up == down) {
        table.fail(Table::header, columns[p],
                   "the parameter needs a run above and one below its value, or one of them and a base run; "
                   "add the missing run");
      }
      const Displaced above{up->step, values.at(up)};
      const Displaced below{down->step, values.at(down)};
      const double value = nominal[p].value;
      const Vector rounding =
          format ? format->rounding_of(above.values.cwiseAbs().cwiseMax(below.values.cwiseAbs()))
                 : Vector::Zero(above.values.size());
      const bool three_points = base != nullptr && up != base && down != base;
      const DifferenceQuotient quotient(above, below, three_points ? std::optional(centre) : std::nullopt,
                                        value == 0 ? 1 : std::abs(value), rounding);
      if (base == nullptr && p == 0) centre = below.values - below.step * quotient.slopes;
      output.rows.col(p) = quotient.slopes * (relative ? value : 1);
      output.row_errors.col(p) = quotient.errors * (relative ? std::abs(value) : 1);
    }
    output.values.assign(centre.begin(), centre.end());
    result.outputs.push_back(std::move(output));
  }
  if (result.outputs.empty()) table.fail(Table::header, fmt::format("the header names no output; {}", cure));
  layouts::respell_outputs(result.outputs, measured);
  return result;
}

}  // namespace measopt

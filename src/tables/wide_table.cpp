#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/sensitivity_table.hpp"
#include "tables/text.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

/// An output and a parameter; empty if the heading doesn't have that form.
using NamePair = std::pair<std::string, std::string>;
using HeadingForm = std::function<NamePair(std::string_view)>;

/// A table's columns, if their headings had one form.
struct WideColumns {
  WideColumns(const Table& table, const std::vector<int>& open, const HeadingForm& form) {
    std::set<std::string> seen;
    for (const int column : open) {
      const NamePair pair = form(split_bracketed_unit(table.heading(column)).name);
      if (pair.first.empty() || pair.second.empty() || !of_pair.emplace(pair, column).second) {
        others.push_back(column);
        continue;
      }
      if (seen.insert("y" + pair.first).second) outputs.push_back(pair.first);
      if (seen.insert("p" + pair.second).second) parameters.push_back(pair.second);
    }
  }

  [[nodiscard]] bool is_complete() const {
    return !of_pair.empty() && of_pair.size() == outputs.size() * parameters.size();
  }
  [[nodiscard]] bool has_all(const std::vector<std::string>& wanted) const {
    return std::ranges::all_of(
        wanted, [&](const std::string& name) { return std::ranges::count(outputs, name) > 0; });
  }

  std::vector<std::string> outputs;
  std::vector<std::string> parameters;
  std::map<NamePair, int> of_pair;
  std::vector<int> others;
};

/// From "dA", "d(A)" or "∂A".
std::string differential_of(std::string_view text) {
  text = trim(text);
  const std::size_t mark = text.starts_with("∂") ? 3 : text.starts_with('d') || text.starts_with('D') ? 1 : 0;
  text = trim(text.substr(mark));
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  return mark == 0 ? "" : std::string(text);
}

/// dA/dk, or with another mark, as R and MATLAB write the slash.
HeadingForm derivative_form(char mark) {
  return [mark](std::string_view heading) {
    const std::size_t at = mark == '/' ? heading.find(mark) : heading.find(std::string{mark, 'd'});
    if (at == std::string_view::npos) return NamePair();
    return NamePair(differential_of(heading.substr(0, at)), differential_of(heading.substr(at + 1)));
  };
}

/// A_k or k_A, split at the first such mark or at the last.
HeadingForm joined_form(char mark, bool at_last, bool output_first) {
  return [=](std::string_view heading) {
    const std::size_t at = at_last ? heading.rfind(mark) : heading.find(mark);
    if (at == std::string_view::npos) return NamePair();
    NamePair pair(trim(heading.substr(0, at)), trim(heading.substr(at + 1)));
    if (!output_first) std::swap(pair.first, pair.second);
    return pair;
  };
}

/// Only a slash makes a derivative beyond doubt. Other forms must fill a whole grid, with the study's
/// outputs.
std::optional<WideColumns> wide_columns(const Table& table, const std::vector<int>& open,
                                        const StudyNames& names) {
  for (const char mark : {'/', '_', '.'}) {
    WideColumns found(table, open, derivative_form(mark));
    if (mark == '/' ? !found.of_pair.empty()
                    : found.is_complete() && found.has_all(names.outputs) &&
                          found.of_pair.size() > found.others.size())
      return found;
  }
  std::optional<std::pair<NamePair, char>> doubtful;
  for (const char mark : {':', '/', '_', '.', ' '}) {
    for (const auto& [at_last, output_first] :
         {std::pair{false, true}, {true, true}, {false, false}, {true, false}}) {
      WideColumns found(table, open, joined_form(mark, at_last, output_first));
      if (!found.is_complete()) continue;
      if (!names.outputs.empty() && found.has_all(names.outputs)) return found;
      const bool is_grid = found.outputs.size() > 1 && found.parameters.size() > 1 && found.others.empty();
      if (is_grid && !doubtful) doubtful = {found.of_pair.begin()->first, mark};
    }
  }
  if (!doubtful || names.outputs.size() > 1) return std::nullopt;
  const auto& [pair, mark] = *doubtful;
  const std::string cure =
      fmt::format("write them like d{}/d{}, with the output first", pair.first, pair.second);
  // Names such as k_on and E_off fill a grid too.
  if (mark == ':' || mark == '/')
    table.fail(Table::header, "the headings seem to pair outputs with parameters; " + cure);
  table.warn(
      Table::header,
      "each column is read as a parameter of one output; if the headings pair outputs with parameters, " +
          cure);
  return std::nullopt;
}

}  // namespace

std::optional<SensitivityTable> layouts::read_wide(const Table& table, Columns& columns,
                                                   std::optional<int> time, const StudyNames& names) {
  const std::optional<WideColumns> wide = wide_columns(table, columns.open(), names);
  if (!wide) return std::nullopt;
  if (!time && table.rows() > 1)
    table.fail(Table::header, "the header has no column 'time'; a wide table has a row for each time");
  table.require_row_for_each("time");
  if (count_of(wide->parameters) > capacity::parameters)
    table.fail(Table::header,
               fmt::format("there are more than {} parameters; use fewer", capacity::parameters));
  SensitivityTable result{wide->parameters, {}};
  for (const std::string& name : wide->outputs) {
    std::vector<int> own;
    for (const std::string& parameter : wide->parameters) {
      const auto found = wide->of_pair.find({name, parameter});
      if (found == wide->of_pair.end()) {
        table.fail(Table::header,
                   fmt::format("there is no column d{0}/d{1}; add it, with 0 if {0} doesn't depend on {1}",
                               name, parameter));
      }
      columns.give(own.emplace_back(found->second), fmt::format("output {}, parameter {}", name, parameter));
    }
    const auto predicted = std::ranges::find(
        wide->others, name, [&](int column) { return split_bracketed_unit(table.heading(column)).name; });
    const auto values = predicted == wide->others.end() ? std::nullopt : std::optional(*predicted);
    if (values) columns.give(*values, "value of output " + name);
    std::vector<int> rows = first_indices(table.rows());
    std::erase_if(rows, [&](int row) {
      return std::ranges::all_of(own, [&](int column) { return is_missing(table.cell(row, column)); });
    });
    if (rows.empty())
      table.fail(Table::header, own[0], "the output has no numbers; fill them in, or remove its columns");
    Output& output = result.outputs.emplace_back(Output{.name = name, .times = {0}, .timeless = !time});
    if (time) output.times = sort_by_time(table, *time, name, rows, "keep one row");
    output.rows = numbers_at(table, rows, own);
    output.values = optional_numbers(table, rows, values);
  }
  respell_outputs(result.outputs, names.outputs);
  doubt_look_alikes(table, wide->outputs, "outputs", names.outputs);
  columns.claim_indexes();
  columns.finish("head it like dA/dk, for output A and parameter k, or remove it");
  return result;
}

}  // namespace measopt

#include "tables/columns.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/linalg.hpp"
#include "study/field_error.hpp"
#include "study/name_index.hpp"
#include "tables/margins.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

constexpr std::array index_headings{"index", "idx",    "row", "rows",    "row_number", "rownumber", "rownum",
                                    "rowid", "row_id", "#",   "level_0", "row_names",  "rowname"};
/// These could be parameters, but not in front of the table with the rows' numbers in them.
constexpr std::array leading_index_headings{"x",   "x_1", "i",   "n",  "id",   "no",
                                            "no_", "nr",  "nr_", "v1", "var1", "obs"};
constexpr std::array name_headings{"name",    "site",     "sensor",     "node", "location",
                                   "station", "variable", "observable", "dof"};
constexpr std::array error_headings{"std",
                                    "sd",
                                    "sigma",
                                    "stdev",
                                    "stddev",
                                    "std_dev",
                                    "std_err",
                                    "stderr",
                                    "se",
                                    "sem",
                                    "err",
                                    "error",
                                    "variance",
                                    "var",
                                    "noise",
                                    "weight",
                                    "uncertainty",
                                    "cv",
                                    "σ",
                                    "standard_deviation",
                                    "standard_error",
                                    "relative_std"};
constexpr std::array cost_headings{"cost", "price", "sample_cost", "install_cost"};

std::string loose(std::string_view heading) {
  std::string key = lower_case(heading);
  std::ranges::replace_if(
      key, [](char letter) { return letter == ' ' || letter == '-' || letter == '.'; }, '_');
  return key;
}

/// The role of a column whose heading states one, until a reader claims it.
constexpr std::string_view stated = "stated";

template <class Headings>
bool is_among(const Headings& headings, std::string_view heading) {
  return std::ranges::count(headings, loose(split_bracketed_unit(heading).name)) > 0;
}

/// Up by one from 0 or 1, perhaps starting again for each output.
bool counts_up(const std::vector<double>& numbers) {
  if (numbers.empty() || (numbers[0] != 0 && numbers[0] != 1)) return false;
  const auto breaks = [&](double a, double b) { return b != a + 1 && (b != numbers[0] || a == b); };
  return std::ranges::adjacent_find(numbers, breaks) == numbers.end();
}

template <class Test>
bool holds_throughout(const Table& table, const Test& test) {
  for (int row = 0; row < table.rows(); ++row) {
    if (!test(row)) return false;
  }
  return true;
}

bool are_distinct(const Table& table, int column) {
  NameIndex seen(table.rows());
  return holds_throughout(table, [&](int row) { return seen.add(table.cell(row, column)); });
}

}  // namespace

Columns::Columns(const Table& table, bool numbers_may_head) : table_(table), roles_(table.columns()) {
  if (!numbers_may_head) check_header();
  for (int column = 0; column < table.columns(); ++column) {
    if (!table.stated_role(column).empty()) {
      roles_[column] = stated;
      continue;
    }
    // With numbers in it, a column of that name could be a parameter with a gap.
    if (heads_remarks(table.heading(column)) && holds_throughout(table, [&](int row) {
          return !any_number(table.cell(row, column)) || is_missing(table.cell(row, column));
        }))
      give(column, "remarks, ignored");
  }
}

void Columns::check_header() const {
  if (!table_.header_looks_like_data()) return;
  std::vector<double> numbers;
  for (int column = 0; column < table_.columns(); ++column) {
    if (const auto number = any_number(table_.heading(column))) numbers.push_back(*number);
  }
  if (numbers.size() < 2 || !counts_up(numbers) || numbers.back() - numbers[0] + 1 != count_of(numbers)) {
    table_.fail(
        Table::header,
        "the table has no header, as its first row holds numbers; add a line above it that names each "
        "column, such as output,time,k1,k2");
  }
  table_.warn(
      Table::header,
      "this row of numbers is taken for the header, as they count the columns; if it is data, add a header "
      "above it");
}

std::optional<int> Columns::find(std::string_view heading) const {
  const std::string key = loose(heading);
  const bool has_known_units = key == "time" || key == "t" || key == "x" || key == "y" || key == "z";
  for (const int looseness : {0, 1, 2}) {
    std::optional<int> found;
    for (const int column : open()) {
      std::string_view own = table_.heading(column);
      if (looseness == 2) own = (has_known_units ? split_any_unit(own) : split_bracketed_unit(own)).name;
      if (looseness == 0 ? own != heading : loose(own) != key) continue;
      if (found)
        table_.fail(Table::header, fmt::format("two columns are named '{}'; remove or rename one", heading));
      found = column;
    }
    if (found) return found;
  }
  return std::nullopt;
}

std::optional<int> Columns::claim(std::string_view heading, std::string_view role) {
  const std::optional<int> column = find(heading);
  if (column) give(*column, role.empty() ? heading : role);
  return column;
}

int Columns::require(std::string_view heading, std::string_view cure, std::string_view role) {
  if (const auto column = claim(heading, role)) return *column;
  for (const int column : open()) table_.require_values(column);
  table_.fail(Table::header, fmt::format("the header has no column '{}'; {}", heading, cure));
}

void Columns::give(int column, std::string_view role) {
  roles_[column] = role;
  if (role == "time") time_ = column;
  if ((role == "std" || role == "variance" || role == "relative_std") &&
      unit(column).find('%') != std::string::npos)
    table_.fail(Table::header, column,
                "percentages are not read; give plain numbers, with 0.05 for a relative_std of 5%");
}

std::optional<int> Columns::claim_named(std::string_view name, std::string_view role) {
  for (int column = 0; column < count_of(roles_); ++column) {
    const bool is_free =
        roles_[column] == stated ? table_.stated_role(column) == role : roles_[column].empty();
    if (!is_free || table_.heading(column) != name) continue;
    give(column, role);
    return column;
  }
  return std::nullopt;
}

std::optional<int> Columns::claim_time() {
  const std::optional<int> column = claim("time");
  return column ? column : claim("t", "time");
}

std::optional<int> Columns::claim_time_of(std::optional<int> owners) {
  if (const auto column = claim("time")) return column;
  const std::optional<int> column = find("t");
  if (!column) return std::nullopt;
  const bool is_capital = table_.heading(*column)[0] == 'T';
  if (!owners || !are_distinct(table_, *owners)) {
    if (is_capital)
      table_.warn(Table::header, *column,
                  "this is taken for the time; if it is a parameter, add a column 'time'");
  } else if (is_capital) {
    return std::nullopt;
  } else if (unit(*column).empty() && !holds_throughout(table_, [&](int row) {
               return table_.cell(row, *column) == table_.cell(0, *column);
             })) {
    table_.fail(
        Table::header, *column,
        "each output has one row, so this could be the time or a parameter; head it 'time', or give the "
        "parameter a longer name");
  }
  give(*column, "time");
  return column;
}

std::optional<int> Columns::claim_nameless_time() {
  for (const int column : open()) {
    if (!leads(column) || !is_nameless(column) || holds_words(column) || table_.rows() == 0) break;
    // After the rows' names, even whole numbers are times unless they count.
    const std::vector<double> numbers = whole_numbers(column);
    if (column == 0 ? !numbers.empty()
                    : counts_up(numbers) || (!numbers.empty() && are_distinct(table_, column)))
      break;
    give(column, "time");
    return column;
  }
  return std::nullopt;
}

std::optional<int> Columns::claim_names(std::string_view role, bool or_index) {
  std::vector<int> found = open();
  std::erase_if(found,
                [&](int column) { return !holds_words(column) || is_clock_time(table_.cell(0, column)); });
  if (found.size() > 1) std::erase_if(found, [&](int column) { return is_nameless(column); });
  for (const int column : found.empty() ? open() : std::vector<int>()) {
    if (is_among(name_headings, table_.heading(column)) && !whole_numbers(column).empty())
      found.push_back(column);
  }
  if (found.empty() && or_index && table_.columns() > 0 && roles_[0].empty() &&
      (is_nameless(0) || is_among(index_headings, table_.heading(0)) || loose(table_.heading(0)) == "id"))
    found.push_back(0);
  if (found.size() != 1) return std::nullopt;
  if (const std::string key = loose(table_.heading(found[0]));
      key.starts_with("param") || key == "experiment" || key == "scenario")
    return std::nullopt;
  give(found[0], role);
  return found[0];
}

bool Columns::leads(int column) const {
  for (int earlier = 0; earlier < column; ++earlier) {
    if (roles_[earlier] != index_role && (roles_[earlier].empty() || !is_nameless(earlier))) return false;
  }
  return true;
}

bool Columns::numbers_rows(int column) const {
  const std::vector<double> numbers = whole_numbers(column);
  return counts_up(numbers) ||
         (numbers.size() > 1 && std::ranges::min(numbers) >= 0 && are_distinct(table_, column));
}

bool Columns::is_index(int column, bool follows_one) const {
  const std::string& heading = table_.heading(column);
  if (is_nameless(column) && leads(column))
    return !whole_numbers(column).empty() || (holds_words(column) && are_distinct(table_, column));
  // Further back, a column without a heading might be the digits after a decimal comma.
  const auto numbers_all = [&] {
    return numbers_rows(column) && std::ranges::max(whole_numbers(column)) <= table_.rows();
  };
  if (heading.empty()) return numbers_all();
  if (is_nameless(column)) return numbers_rows(column);
  if (is_among(index_headings, heading)) return column == 0 ? numbers_rows(column) : numbers_all();
  if (!is_among(leading_index_headings, heading) || !leads(column)) return false;
  // Parameters come after the columns that label a row. R calls a saved index X, and then X.1.
  const bool precedes_labels =
      std::any_of(roles_.begin() + column, roles_.end(), [](const std::string& role) {
        return role == "output" || role == "time" || role == "measurement" || role == "labels";
      });
  if (precedes_labels && follows_one) return numbers_rows(column);
  return (precedes_labels || (follows_one && heading[0] == 'X')) && counts_up(whole_numbers(column));
}

std::vector<int> Columns::claim_indexes() {
  std::vector<int> indexes;
  for (const int column : open()) {
    if (!is_index(column, !indexes.empty())) {
      if (!is_nameless(column) || table_.rows() == 0) continue;
      table_.require_values(column);
      table_.fail(0, column,
                  "the column has no name and holds more than row numbers; name it or remove it, and write "
                  "decimals with a point");
    }
    give(column, index_role);
    indexes.push_back(column);
  }
  return indexes;
}

std::vector<int> Columns::claim_rest(std::string_view role, const std::vector<std::string>& confirmed) {
  std::vector<int> rest = open();
  for (const int column : rest) {
    if (holds_words(column) && !is_clock_time(table_.cell(0, column))) {
      table_.require_values(column);
      table_.fail(
          0, column,
          fmt::format("the column holds words, so it is no {}; each {} needs a column of plain numbers, and "
                      "remarks go under 'note'",
                      role, role));
    }
    if (std::ranges::count(confirmed, table_.heading(column)) == 0) doubt(column, role);
  }
  for (int column = 0; column < count_of(roles_); ++column) {
    if (roles_[column] == stated && table_.stated_role(column) == role) rest.push_back(column);
  }
  std::ranges::sort(rest);
  for (const int column : rest) give(column, role);
  return rest;
}

void Columns::doubt(int column, std::string_view role) const {
  constexpr int fewest_telling_rows = 3;
  const std::string& heading = table_.heading(column);
  const auto warn = [&](std::string_view likeness, std::string_view cure) {
    table_.warn(Table::header, column,
                fmt::format("this is read as {} {}, but {}; if so, {}", role == "output" ? "an" : "a", role,
                            likeness, cure));
  };
  const auto is_positive = [&](int row) { return any_number(table_.cell(row, column)).value_or(0) > 0; };
  const auto is_time = [&](int row) {
    return any_number(table_.cell(row, column)) == any_number(table_.cell(row, *time_));
  };
  if (is_among(error_headings, heading) && holds_throughout(table_, is_positive)) {
    warn("it looks like the size of an error",
         "remove it, or give a tidy table a column 'std' of standard deviations, with std = \"column\" in "
         "the study");
  } else if (is_among(cost_headings, heading) && holds_throughout(table_, is_positive)) {
    warn("it looks like a cost", "move it to the study or its [candidates]");
  } else if (table_.rows() >= fewest_telling_rows && counts_up(whole_numbers(column)) &&
             std::ranges::max(whole_numbers(column)) >= fewest_telling_rows - 1 &&
             !(time_ && holds_throughout(table_, is_time))) {
    warn("it only counts the rows", "remove it, or head it 'index'");
  } else if (!time_ && std::ranges::count(roles_, "output") > 0 &&
             loose(split_any_unit(heading).name) == "x") {
    warn("it looks like a coordinate", "move the coordinates to the file of [candidates]");
  }
}

void Columns::finish(std::string_view cure, const std::vector<std::string>& known) {
  if (const std::vector<int> left = open(); !left.empty()) {
    const std::string choice = known.empty() ? "" : key_suggestion(table_.heading(left[0]), known) + " ";
    table_.fail(Table::header, left[0],
                fmt::format("the column would be ignored; {}{}", choice.ends_with("? ") ? choice : "", cure));
  }
  for (int column = 0; column < count_of(roles_); ++column) {
    const std::string& role = roles_[column];
    if (role == stated) {
      table_.fail(
          Table::header, column,
          fmt::format("this table has no use for such a column; remove it, or remove '{}: ' from its heading",
                      table_.stated_role(column)));
    }
    if (!role.ends_with("ignored") && !role.starts_with("not used")) table_.require_values(column);
  }
  std::vector<TableReading::Column> read(roles_.size());
  for (int column = 0; column < count_of(read); ++column)
    read[column] = {.role = roles_[column], .unit = unit(column)};
  table_.record(std::move(read));
}

std::vector<int> Columns::open() const {
  std::vector<int> columns = first_indices(count_of(roles_));
  std::erase_if(columns, [&](int column) { return !roles_[column].empty(); });
  return columns;
}

std::string Columns::unit(int column) const {
  const std::string& heading = table_.heading(column);
  const bool is_axis =
      roles_[column] == "time" || roles_[column].size() == 1 || split_any_unit(heading).name == "t";
  const std::string_view own = (is_axis ? split_any_unit(heading) : split_bracketed_unit(heading)).unit;
  return own.empty() ? table_.unit(column) : std::string(own);
}

bool Columns::is_nameless(int column) const {
  const std::string name = lower_case(table_.heading(column));
  return name.empty() || name.starts_with("unnamed:") || name.starts_with("unnamed..") ||
         name.starts_with("...");
}

bool Columns::holds_words(int column) const {
  int lead = 0;
  for (int row = 0; row < std::min<int>(table_.rows(), Sheet::sampled_rows); ++row) {
    const std::string_view cell = table_.cell(row, column);
    if (!is_missing(cell) && cell != Sheet::uncalculated) lead += any_number(cell) ? -1 : 1;
  }
  return lead > 0;
}

std::vector<double> Columns::whole_numbers(int column) const {
  std::vector<double> numbers;
  for (int row = 0; row < table_.rows(); ++row) {
    const double number = any_number(table_.cell(row, column)).value_or(0.5);
    if (number != std::round(number) || std::isinf(number)) return {};
    numbers.push_back(number);
  }
  return numbers;
}

std::string parameter_heading(const std::string& name) {
  constexpr std::array others{"experiment", "scenario", "output", "time", "std", "value"};
  const bool is_mistaken = is_among(others, name) || loose(split_any_unit(name).name) == "time" ||
                           names_a_summary(name) || name.starts_with("parameter: ") ||
                           name.starts_with("output: ");
  return is_mistaken ? "parameter: " + name : name;
}

void doubt_look_alikes(const Table& table, const std::vector<std::string>& names, std::string_view what,
                       const std::vector<std::string>& confirmed, const std::vector<int>& row_of) {
  const auto pair = look_alikes(names);
  if (!pair) return;
  const std::string& first = names[pair->first];
  const std::string& second = names[pair->second];
  if (std::ranges::count(confirmed, first) > 0 && std::ranges::count(confirmed, second) > 0) return;
  table.warn(
      row_of.empty() ? Table::header : row_of[pair->second],
      fmt::format("'{}' and '{}' differ only in case or spacing, and are read as two {}; if they are one, "
                  "spell them alike",
                  first, second, what));
}

}  // namespace measopt

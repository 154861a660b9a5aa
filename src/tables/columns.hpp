#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tables/table.hpp"

namespace measopt {

/// The one place where a table's columns get their roles. A column gets one that the file or the study shows
/// beyond doubt; otherwise a message names it and asks. A reader claims the columns that it knows by name,
/// then the indexes, then the rest, and ends with `finish`, which lets no column pass without a role.
class Columns {
 public:
  static constexpr std::string_view index_role = "row numbers";

  /// Sets aside the columns of remarks, and those whose heading states their role.
  /// A table without a header is refused, unless its headings may be numbers.
  explicit Columns(const Table& table, bool numbers_may_head = false);

  /// The open column with this heading: exactly, or else in any case and spacing, and with any unit.
  [[nodiscard]] std::optional<int> find(std::string_view heading) const;
  /// Gives that column the role, which is by default the heading.
  std::optional<int> claim(std::string_view heading, std::string_view role = {});
  int require(std::string_view heading, std::string_view cure, std::string_view role = {});
  void give(int column, std::string_view role);

  /// The column of this very name whose heading states the role, or else one that is open.
  std::optional<int> claim_named(std::string_view name, std::string_view role);

  /// The column `time`, or else `t`, of a table that must have a time if it has such a column.
  std::optional<int> claim_time();
  /// The same where `t` could be a parameter. It is the time if the names in `owners` repeat.
  std::optional<int> claim_time_of(std::optional<int> owners);

  /// A column in front that has no heading, and numbers that no index has: pandas saves times so.
  std::optional<int> claim_nameless_time();

  /// The column that names the rows under another heading than `role`: the only one of words, or one with a
  /// heading such as `site`. With `or_index`, the index will do.
  std::optional<int> claim_names(std::string_view role, bool or_index);

  /// Those whose heading and numbers both show that they number the rows.
  std::vector<int> claim_indexes();

  /// All that are open or state this role, as columns of numbers. Those that could be something else get a
  /// warning, unless the study has `confirmed` their names.
  std::vector<int> claim_rest(std::string_view role, const std::vector<std::string>& confirmed);

  /// Refuses any column that is still open, with `cure` and a choice among `known`, and records the roles.
  void finish(std::string_view cure, const std::vector<std::string>& known = {});

  [[nodiscard]] std::vector<int> open() const;
  [[nodiscard]] std::string unit(int column) const;
  /// Whether the heading is blank, or what pandas, R or MATLAB gives to a column without one.
  [[nodiscard]] bool is_nameless(int column) const;
  [[nodiscard]] bool holds_words(int column) const;
  /// Empty unless all its cells are whole numbers.
  [[nodiscard]] std::vector<double> whole_numbers(int column) const;

 private:
  void check_header() const;
  /// Whether only indexes and names come before it.
  [[nodiscard]] bool leads(int column) const;
  [[nodiscard]] bool is_index(int column, bool follows_one) const;
  [[nodiscard]] bool numbers_rows(int column) const;
  void doubt(int column, std::string_view role) const;

  const Table& table_;
  std::vector<std::string> roles_;  ///< Empty while a column is open.
  std::optional<int> time_;
};

/// The heading under which a parameter is read back from a tidy table: its name, unless that is the heading
/// of another column there.
std::string parameter_heading(const std::string& name);

/// Warns if two of the names differ only in case or spacing, unless the study has `confirmed` both.
/// `row_of` gives the row of each name.
void doubt_look_alikes(const Table& table, const std::vector<std::string>& names, std::string_view what,
                       const std::vector<std::string>& confirmed, const std::vector<int>& row_of = {});

}  // namespace measopt

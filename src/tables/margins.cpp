#include "tables/margins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "measopt/error.hpp"
#include "numerics/linalg.hpp"
#include "study/names.hpp"
#include "tables/number.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

constexpr int most_note_lines = 20;

/// A formula without a value could be any number.
bool is_words(std::string_view cell) { return !any_number(cell) && cell != Sheet::uncalculated; }

struct ColumnUse {
  int filled = 0;
  std::string_view first{};
};

std::vector<ColumnUse> uses_of_columns(const Sheet& sheet, const Header& header) {
  std::vector<ColumnUse> uses(header.headings.size());
  for (std::size_t column = 0; column < uses.size(); ++column) uses[column].first = header.headings[column];
  for (const Sheet::Row& row : sheet.rows) {
    if (row.width > count_of(uses)) uses.resize(row.width);
    for (int column = 0; column < row.width; ++column) {
      const std::string_view cell = sheet.at(row, column);
      uses[column].filled += cell.empty() ? 0 : 1;
      if (uses[column].first.empty()) uses[column].first = cell;
    }
  }
  return uses;
}

void clear_notes_beside(Sheet& sheet, Header& header, bool has_bare_rows) {
  const std::vector<ColumnUse> uses = uses_of_columns(sheet, header);
  const auto could_be_note = [&](int column) {
    const bool is_headed = column < count_of(header.headings) && !header.headings[column].empty();
    const int filled = uses[column].filled;
    const bool is_full = filled == count_of(sheet.rows) && (is_headed || filled > 1);
    return !is_full && !(is_headed && has_bare_rows && filled > 0) &&
           std::ranges::all_of(sheet.rows, [&](const auto& row) { return is_words(sheet.at(row, column)); });
  };
  const auto is_used = [](const ColumnUse& use) { return !use.first.empty(); };
  const auto first_used = std::ranges::find_if(uses, is_used) - uses.begin();
  int gap = count_of(uses);
  for (int column = gap - 1; column > first_used && (!is_used(uses[column]) || could_be_note(column));
       --column) {
    if (!is_used(uses[column])) gap = column;
  }
  const auto note = std::find_if(uses.begin() + gap, uses.end(), is_used);
  if (note == uses.end()) return;
  header.skipped.push_back(
      fmt::format("column {}, a note beside the table: {}", note - uses.begin() + 1, excerpt(note->first)));
  header.headings.resize(std::min(count_of(header.headings), gap));
  for (Sheet::Row& row : sheet.rows) sheet.cut(row, gap);
  std::erase_if(sheet.rows, [](const Sheet::Row& row) { return row.width == 0; });
}

bool follows_empty_row(const Sheet& sheet, int row) {
  return row > 0 && sheet.rows[row].line > sheet.rows[row - 1].line + 1;
}

/// A word for a missing number, such as NA, shows a row of the table.
void clear_notes_below(Sheet& sheet, Header& header) {
  const auto holds_only_words = [&](const Sheet::Row& row) {
    for (int column = 0; column < row.width; ++column) {
      const std::string_view cell = sheet.at(row, column);
      if (!cell.empty() && (!is_words(cell) || is_missing(cell))) return false;
    }
    return true;
  };
  const int count = count_of(sheet.rows);
  int first = count;
  for (int row = count - 1; row > 0 && holds_only_words(sheet.rows[row]); --row) {
    if (follows_empty_row(sheet, row)) first = row;
  }
  for (int row = first; row < std::min(count, first + most_note_lines); ++row) {
    std::string words;
    for (int column = 0; column < sheet.rows[row].width; ++column)
      words.append(sheet.at(sheet.rows[row], column)).append(" ");
    header.skipped.push_back(
        fmt::format("line {}, a note below the table: {}", sheet.rows[row].line, excerpt(trim(words))));
  }
  sheet.rows.resize(first);
}

void require_own_headings(const Sheet& sheet, const Header& header) {
  std::vector<ColumnUse> uses;
  for (const auto& [top, bottom, left, right] : sheet.merged) {
    if (top > header.line || bottom < header.line || left == right) continue;
    if (uses.empty()) uses = uses_of_columns(sheet, header);
    for (int column = left + 1; column <= std::min(right, count_of(uses) - 1); ++column) {
      if (uses[column].filled == 0) continue;
      throw InputError(fmt::format(
          "{}:{}: the headings of columns {} to {} are merged; give each column its own, all in one row",
          sheet.name, header.line, left + 1, right + 1));
    }
  }
}

}  // namespace

void clear_margins(Sheet& sheet, Header& header, bool has_bare_rows) {
  if (!has_bare_rows) clear_notes_below(sheet, header);
  clear_notes_beside(sheet, header, has_bare_rows);
  if (!has_bare_rows) clear_notes_below(sheet, header);  // One beside the table may have hidden the gap.
}

void spread_merged_cells(Sheet& sheet, const Header& header) {
  if (sheet.merged.empty()) return;
  require_own_headings(sheet, header);
  // By column: how many up to it have a heading.
  std::vector<int> headed{0};
  for (const std::string& heading : header.headings)
    headed.push_back(headed.back() + (heading.empty() ? 0 : 1));
  const auto headed_before = [&](int column) { return headed[std::min(column, count_of(headed) - 1)]; };
  std::size_t spread = 0;
  for (const auto& [top, bottom, left, right] : sheet.merged) {
    auto row = std::ranges::lower_bound(sheet.rows, top, {}, &Sheet::Row::line);
    if (row == sheet.rows.end() || row->line != top || sheet.at(*row, left).empty()) continue;
    if (headed_before(right + 1) > headed_before(left + 1)) {
      throw InputError(
          fmt::format("{}:{}: the cells of columns {} to {} are merged, so '{}' could be for any of them; "
                      "unmerge them and fill in each, or remove the row if it is a note",
                      sheet.name, top, left + 1, right + 1, excerpt(sheet.at(*row, left))));
    }
    const Sheet::Cell cell = sheet.cells[row->first_cell + left];
    for (++row; row != sheet.rows.end() && row->line <= bottom; ++row) {
      sheet.check_room(++spread, top);  // Ranges that overlap could go on for very long.
      sheet.widen(*row, left + 1);
      sheet.cells[row->first_cell + left] = cell;
    }
  }
}

bool names_a_summary(std::string_view name) {
  constexpr std::array<std::string_view, 14> summaries{"total", "totals", "subtotal", "grand total", "sum",
                                                       "sums",  "mean",   "average",  "avg",         "median",
                                                       "max",   "min",    "maximum",  "minimum"};
  if (name.ends_with(':')) name.remove_suffix(1);
  return name.size() < 12 && std::ranges::count(summaries, lower_case(name)) > 0;
}

bool stands_apart(const Sheet& sheet, int row) {
  if (row < 1 || row >= count_of(sheet.rows) || row + most_note_lines < count_of(sheet.rows)) return false;
  const Sheet::Row& own = sheet.rows[row];
  return names_a_summary(sheet.at(own, 0)) ||
         (follows_empty_row(sheet, row) && !follows_empty_row(sheet, row - 1) && own.width == 1 &&
          sheet.rows[0].width > 1);
}

}  // namespace measopt

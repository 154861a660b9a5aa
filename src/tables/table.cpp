#include "tables/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/margins.hpp"
#include "tables/text.hpp"
#include "tables/workbook.hpp"

namespace measopt {
namespace {

Sheet sheet_from(std::string bytes, const std::string& name, std::string_view landmark, Origin* origin) {
  std::vector<std::string> unheard;
  std::vector<std::string>& warnings = origin != nullptr ? origin->warnings : unheard;
  return is_workbook(bytes) ? read_sheet(std::move(bytes), name, warnings)
                            : split_text(decode_text(std::move(bytes), name, warnings), name, landmark);
}

std::string why_no_number(std::string_view content) {
  if (is_clock_time(content)) {
    return fmt::format("'{}' is a clock time or a date; give the elapsed time as a plain number, such as 8.5",
                       excerpt(content));
  }
  return fmt::format("'{}' is not a number; write one such as 1.25e-3, without a unit", excerpt(content));
}

}  // namespace

Table::Table(std::string bytes, const std::string& name, const TableKind& kind, Origin* origin)
    : origin_(origin),
      sheet_(sheet_from(std::move(bytes), name, kind.landmark, origin)),
      header_(take_header(sheet_, kind.landmark)) {
  clear_margins(sheet_, header_, kind.has_bare_rows);
  spread_merged_cells(sheet_, header_);
  choose_columns();
  stated_roles_.resize(kept_columns_.size());
  if (!kind.has_labels) take_stated_roles();
  if (header_.is_shifted_in_doubt) {
    warn(header,
         "the header is one cell short, so the first column is taken for the rows' names, as R writes them; "
         "if that is right, head it 'index', and otherwise add the missing heading");
  }
}

void Table::choose_columns() {
  // A workbook doesn't keep the empty cell above a last column without a heading.
  if (sheet_.delimiter == Sheet::no_delimiter) header_.headings.emplace_back();
  const int width = count_of(header_.headings);
  std::vector<bool> used(width);
  for (int row = 0; row < rows(); ++row) {
    const Sheet::Row& own = sheet_.rows[row];
    if (own.width > width) {
      fail(row, fmt::format("the row has {} cells, but the header on line {} has {}; name every column{}",
                            own.width, line(header), width,
                            sheet_.delimiter == ','   ? ", and write decimals with a point"
                            : sheet_.delimiter == ' ' ? ", and put names with spaces in quotes"
                                                      : ", or remove what stands beside the table"));
    }
    for (int column = 0; column < own.width; ++column)
      used[column] = used[column] || !sheet_.at(own, column).empty();
  }
  for (int column = 0; column < width; ++column) {
    if (used[column] || !header_.headings[column].empty()) kept_columns_.push_back(column);
  }
}

void Table::take_stated_roles() {
  for (int column = 0; column < columns(); ++column) {
    std::string& heading = header_.headings[kept_columns_[column]];
    for (const std::string_view role : {"parameter", "output"}) {
      if (!heading.starts_with(role) || heading.compare(role.size(), 2, ": ") != 0) continue;
      heading.erase(0, role.size() + 2);
      stated_roles_[column] = role;
      break;
    }
  }
}

void Table::require_values(int column) const {
  constexpr std::array<std::string_view, 8> errors{"#REF!",  "#DIV/0!", "#NAME?",  "#VALUE!",
                                                   "#NULL!", "#NUM!",   "#SPILL!", "#ERROR!"};
  for (int row = header; row < rows(); ++row) {
    const std::string_view content = row == header ? heading(column) : cell(row, column);
    if (content == Sheet::uncalculated && sheet_.delimiter == Sheet::no_delimiter) {
      fail(row, column,
           "the formula was never calculated, so it has no value; open the workbook in a spreadsheet "
           "program, recalculate it, and save it again");
    }
    if (content.starts_with('#') && std::ranges::count(errors, content) > 0)
      fail(row, column, fmt::format("the cell's formula ends in the error {}; correct it", content));
  }
}

bool Table::may_be_note(int row) const { return row != header && stands_apart(sheet_, row); }

std::string Table::unit(int column) const {
  if (kept_columns_[column] >= count_of(header_.units)) return "";
  const std::string& given = header_.units[kept_columns_[column]];
  return given.size() > 1 && (given[0] == '(' || given[0] == '[') ? given.substr(1, given.size() - 2) : given;
}

std::string_view Table::text(int row, int column) const {
  const std::string_view content = cell(row, column);
  if (content.empty()) fail(row, column, "the cell is empty; fill it in, or remove the row");
  return content;
}

double Table::number(int row, int column) const {
  const std::string_view content = text(row, column);
  const std::optional<double> plain = plain_number(content);
  const double value = plain ? *plain : unusual_number(row, column);
  if (!(std::abs(value) <= capacity::magnitude))
    fail(row, column,
         fmt::format("'{}' is not a finite number below 1e100; replace it by one", excerpt(content)));
  const bool commas_may_be_decimal = sheet_.delimiter != ',' && sheet_.delimiter != Sheet::no_delimiter;
  if (commas_may_be_decimal && content.size() > 4 && content[content.size() - 4] == '.')
    doubt_point(row, column);
  return value;
}

Table::Marks& Table::marks() const {
  if (marks_) return *marks_;
  Marks found{.has_hundreds = std::vector<bool>(columns())};
  for (int row = 0; row < rows(); ++row) {
    for (int column = 0; column < columns(); ++column) {
      const auto written = written_number(cell(row, column));
      if (!written) continue;
      const bool is_point = written->mark == WrittenNumber::Mark::point;
      if (written->mark == WrittenNumber::Mark::none) {
        if (std::abs(written->value) >= 100) found.has_hundreds[column] = true;
      } else if (!written->ambiguous) {
        (is_point ? found.sure_point : found.sure_comma) = true;
      }
      if (is_point && !found.point) found.point = {row, column};
    }
  }
  return marks_.emplace(std::move(found));
}

void Table::doubt_point(int row, int column) const {
  if ((marks_ && marks_->sure_point) ||
      !written_number(cell(row, column)).value_or(WrittenNumber()).ambiguous || marks().sure_point)
    return;
  const std::string message = fmt::format(
      "'{}' is ambiguous, as the point may mark decimals or thousands; write it without the point, or with "
      "another number of decimals",
      cell(row, column));
  if (marks().has_hundreds[column]) fail(row, column, message);
  if (!std::exchange(marks().warned, true)) warn(row, column, message + "; it is read as a decimal");
}

double Table::unusual_number(int row, int column) const {
  const std::string_view content = cell(row, column);
  const auto written = written_number(content);
  if (!written) fail(row, column, why_no_number(content));
  if (written->mark != WrittenNumber::Mark::comma) return written->value;
  if (written->ambiguous && !marks().sure_comma) {
    fail(row, column,
         fmt::format("'{}' is ambiguous, as the comma may mark decimals or thousands; write it with a "
                     "decimal point, or with no separator",
                     content));
  }
  if (const auto point = marks().point) {
    fail(row, column,
         fmt::format("'{}' has a decimal comma, but '{}' on line {} has a decimal point or groups thousands; "
                     "write all numbers one way",
                     content, cell(point->first, point->second), line(point->first)));
  }
  return written->value;
}

std::string Table::place(int column) const {
  return fmt::format("column {}{}: ", kept_columns_[column] + 1,
                     heading(column).empty() ? "" : fmt::format(" ('{}')", excerpt(heading(column))));
}

void Table::fail(int row, const std::string& message) const {
  throw InputError(fmt::format("{}:{}: {}{}", name(), line(row), message, may_be_note(row) ? note_hint : ""));
}

void Table::fail(int row, int column, const std::string& message) const {
  fail(row, place(column) + message);
}

void Table::require_row_for_each(std::string_view what) const {
  if (rows() == 0) fail(header, fmt::format("there is no row below the header; add one for each {}", what));
}

void Table::warn(int row, const std::string& message) const {
  if (origin_ != nullptr)
    origin_->warnings.push_back(printable(fmt::format("{}:{}: {}", name(), line(row), message)));
}

void Table::warn(int row, int column, const std::string& message) const {
  warn(row, place(column) + message);
}

void Table::record(std::vector<TableReading::Column> columns) const {
  if (origin_ == nullptr || std::ranges::count(origin_->tables, name(), &TableReading::file) > 0) return;
  for (int column = 0; column < count_of(columns); ++column) {
    columns[column].number = kept_columns_[column] + 1;
    columns[column].heading = heading(column);
  }
  origin_->tables.push_back({name(), std::move(columns), header_.skipped});
}

}  // namespace measopt

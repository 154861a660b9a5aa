#include "tables/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

constexpr std::size_t sampled_rows = 200;
constexpr std::string_view formula_starts = "=+-@\t\r";

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos && formula_starts.find(text[first]) != std::string_view::npos;
}

/// The commonest width and how often it occurs; of equally common ones, the largest.
std::pair<int, int> commonest(const std::vector<int>& widths) {
  std::map<int, int> counts;
  std::pair best{0, 0};
  for (const int width : widths) best = std::max(best, {++counts[width], width});
  return {best.second, best.first};
}

/// The widths above 1 of the first lines, if `delimiter` were the delimiter.
std::vector<int> sample_widths(std::string_view text, char delimiter) {
  std::vector<int> widths;
  int column = 1;
  int width = 0;
  bool quoted = false;
  for (std::size_t i = 0, lines = 0; i < text.size() && lines < sampled_rows; ++i) {
    if (text[i] == '"') quoted = !quoted;
    if (text[i] == '\n') {
      if (width > 1) widths.push_back(width);
      lines += width > 0 ? 1 : 0;
      column = 1;
      width = 0;
      quoted = false;
    } else if (text[i] == delimiter && !quoted) {
      ++column;
    } else if (text[i] != ' ') {
      width = column;
    }
  }
  return widths;
}

}  // namespace

Table::Table(std::string bytes, std::string name, std::string_view landmark)
    : name_(std::move(name)), text_(decode_text(std::move(bytes), name_)) {
  if (!text_.ends_with('\n')) text_ += '\n';
  std::size_t start = 0;
  delimiter_ = choose_delimiter(start);
  split(delimiter_, start);
  if (rows_.empty())
    throw InputError(fmt::format("{}: the file is empty; it needs a header and at least one row", name_));
  find_header(landmark);
  choose_columns();
}

char Table::choose_delimiter(std::size_t& start) const {
  if (text_.starts_with("sep=") && text_.size() > 5 && text_[5] == '\n' &&
      text_[4] != '\n') {  // Excel's hint.
    start = 5;
    return text_[4];
  }
  // A comma comes last, since it may be a decimal mark as regular as any delimiter.
  std::pair best{0, ','};
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const int regular_rows = commonest(sample_widths(text_, delimiter)).second;
    if (regular_rows > best.first) best = {regular_rows, delimiter};
  }
  return best.second;
}

// Quoted cells are unescaped in place. The text ends with a line end, which stops every scan.
void Table::split(char delimiter, std::size_t start) {
  char* const base = text_.data();
  const char* const end = base + text_.size();
  int line = 1;
  Row row{line, 0, 0};
  for (char* next = base + start; next < end; ++next) {
    while (*next == ' ' && delimiter != ' ') ++next;
    char* const first = next;
    char* last = next;
    if (*next == '"') {
      for (++next; next + 1 < end && (*next != '"' || next[1] == '"'); ++next) {
        line += *next == '\n' ? 1 : 0;
        *last++ = *next;
        next += *next == '"' ? 1 : 0;
      }
      if (*next != '"')
        throw InputError(
            fmt::format("{}:{}: a quotation mark is never closed; add or remove one", name_, row.line));
      ++next;
      while (*next != delimiter && *next != '\n') *last++ = *next++;
    } else {
      while (*next != delimiter && *next != '\n') ++next;
      last = next;
    }
    std::string_view content = trim({first, last});
    if (content.starts_with('\'') && looks_like_formula(content)) content.remove_prefix(1);
    cells_.push_back(
        {static_cast<std::uint32_t>(content.data() - base), static_cast<std::uint32_t>(content.size())});
    if (!content.empty()) row.width = static_cast<int>(cells_.size()) - row.first_cell;
    if (cells_.size() > capacity::cells || rows_.size() > capacity::rows) {
      throw InputError(
          fmt::format("{}:{}: the table is over the limit of {} rows or {} cells; use a coarser grid", name_,
                      line, capacity::rows, capacity::cells));
    }
    if (*next != '\n') continue;
    row.open_ended = content.empty();
    cells_.resize(row.first_cell + row.width);
    if (row.width > 0) rows_.push_back(row);
    row = {++line, static_cast<int>(cells_.size()), 0};
  }
}

void Table::find_header(std::string_view landmark) {
  const auto sample_end = rows_.begin() + static_cast<long>(std::min(rows_.size(), sampled_rows));
  const auto is_comment = [&](const Row& row) { return raw_cell(row, 0).starts_with('#'); };
  const auto filled = [&](const Row& row) {
    return std::count_if(&cells_[row.first_cell], &cells_[row.first_cell] + row.width,
                         [](const Cell& c) { return c.size > 0; });
  };
  std::vector<int> widths;
  for (auto row = rows_.begin(); row != sample_end; ++row) widths.push_back(row->width);
  const int usual = commonest(widths).first;
  // The column of an index or of labels has no heading, and may come last.
  const auto ends_with_corner = [&](const Row& row) {
    return row.open_ended && row.width == usual - 1 && filled(row) > 1;
  };
  auto found = std::find_if(rows_.begin(), sample_end, [&](const Row& row) {
    for (int column = 0; !landmark.empty() && column < row.width; ++column) {
      if (lower_case(raw_cell(row, column)) == landmark)
        return filled(row) > 1 || usual == 1 || row.line == rows_[0].line;
    }
    return false;
  });
  if (found == sample_end) {
    found = std::find_if(rows_.begin(), sample_end, [&](const Row& row) {
      return (row.width >= usual || ends_with_corner(row)) && !is_comment(row);
    });
  }
  if (found != sample_end) rows_.erase(rows_.begin(), found);
  // A name may begin with '#', so below the header only a line of one cell is a comment.
  const int width = columns_ = rows_[0].width + (rows_[0].open_ended ? 1 : 0);
  rows_.erase(std::remove_if(rows_.begin() + 1, rows_.end(),
                             [&](const Row& row) {
                               return width > 2 && row.width == 1 && raw_cell(row, 0).starts_with("# ");
                             }),
              rows_.end());
  for (int row = 0; row < rows(); ++row) {
    if (rows_[row + 1].width <= width) continue;
    fail(row, fmt::format("the row has {} cells, but the header on line {} has {}; name every column{}",
                          rows_[row + 1].width, line(header), width,
                          delimiter_ == ',' ? ", and write decimals with a point" : ""));
  }
}

void Table::choose_columns() {
  std::vector<bool> used(columns_);
  for (const Row& row : rows_) {
    for (int column = 0; column < row.width; ++column)
      used[column] = used[column] || cells_[row.first_cell + column].size > 0;
  }
  constexpr std::array remarks{"note", "notes", "remark", "remarks", "comment", "comments"};
  for (int column = 0; column < count_of(used); ++column) {
    // With numbers in it, a column of that name could be a parameter with a gap.
    const auto has_number = [&](const Row& row) { return written_number(raw_cell(row, column)).has_value(); };
    const bool is_remarks = std::ranges::count(remarks, lower_case(raw_cell(rows_[0], column))) > 0 &&
                            std::ranges::none_of(rows_, has_number);
    if (used[column] && !is_remarks) kept_columns_.push_back(column);
  }
  columns_ = count_of(kept_columns_);
}

std::string_view Table::raw_cell(const Row& row, int column) const {
  if (column >= row.width) return {};
  const Cell& found = cells_[row.first_cell + column];
  return {text_.data() + found.start, found.size};
}

std::string_view Table::cell(int row, int column) const {
  return raw_cell(rows_[row + 1], kept_columns_[column]);
}

std::string_view Table::text(int row, int column) const {
  const std::string_view content = cell(row, column);
  if (content.empty()) fail(row, column, "the cell is empty; fill it in, with 0 if it is zero");
  return content;
}

double Table::number(int row, int column) const {
  const std::string_view content = text(row, column);
  const std::optional<double> plain = plain_number(content);
  const double value = plain ? *plain : unusual_number(row, column);
  if (!(std::abs(value) <= capacity::magnitude))
    fail(row, column,
         fmt::format("'{}' is not a finite number below 1e100; replace it by one", excerpt(content)));
  return value;
}

double Table::unusual_number(int row, int column) const {
  using Mark = WrittenNumber::Mark;
  const std::string_view content = cell(row, column);
  const auto written = written_number(content);
  if (!written)
    fail(row, column,
         fmt::format("'{}' is not a number; write one such as 1.25e-3, without a unit", excerpt(content)));
  if (written->mark != Mark::comma) return written->value;
  if (!marks_) {
    marks_ = Marks{};
    for (int r = 0; r < rows(); ++r) {
      for (int c = 0; c < columns_; ++c) {
        const auto other = written_number(cell(r, c));
        if (other && other->mark == Mark::comma && !other->ambiguous) marks_->sure_comma = true;
        if (other && other->mark == Mark::point && !marks_->point) marks_->point = {r, c};
      }
    }
  }
  if (written->ambiguous && !marks_->sure_comma) {
    fail(row, column,
         fmt::format("'{}' is ambiguous, as the comma may mark decimals or thousands; write it with a "
                     "decimal point, or with no separator",
                     content));
  }
  if (const auto point = marks_->point) {
    fail(row, column,
         fmt::format("'{}' has a decimal comma, but '{}' on line {} has a decimal point or groups thousands; "
                     "write all numbers one way",
                     content, cell(point->first, point->second), line(point->first)));
  }
  return written->value;
}

std::optional<int> Table::find(std::string_view heading) const {
  for (const bool exactly : {true, false}) {
    std::optional<int> found;
    for (int column = 0; column < columns_; ++column) {
      if (exactly ? cell(header, column) != heading : lower_case(cell(header, column)) != lower_case(heading))
        continue;
      if (found) fail(header, fmt::format("two columns are named '{}'; remove or rename one", heading));
      found = column;
    }
    if (found) return found;
  }
  return std::nullopt;
}

int Table::require(std::string_view heading, std::string_view cure) const {
  if (const auto column = find(heading)) return *column;
  fail(header, fmt::format("the header has no column '{}'; {}", heading, cure));
}

bool Table::is_nameless(int column) const {
  const std::string name = lower_case(cell(header, column));
  return name.empty() || name.starts_with("unnamed:");
}

bool Table::is_row_counter(int column) const {
  if (!is_nameless(column) && lower_case(cell(header, column)) != "index") return false;
  // Away from the front it must number the rows once each: it might be the digits after a decimal comma.
  const bool strict = column > 0 || !is_nameless(column);
  std::vector<bool> seen(rows() + 1);
  for (int row = 0; row < rows(); ++row) {
    const double value = written_number(cell(row, column)).value_or(WrittenNumber{0.5}).value;
    bool counts = value == std::round(value);
    if (counts && strict) {
      counts = value >= 0 && value <= rows() && !seen[static_cast<int>(value)];
      if (counts) seen[static_cast<int>(value)] = true;
    }
    if (counts) continue;
    if (!is_nameless(column)) return false;
    fail(row, column,
         "the column has no name and holds more than row numbers; name it or remove it, and write decimals "
         "with a point");
  }
  return true;
}

void Table::fail(int row, const std::string& message) const {
  throw InputError(fmt::format("{}:{}: {}", name_, line(row), message));
}

void Table::fail(int row, int column, const std::string& message) const {
  const std::string name = is_nameless(column) ? "" : fmt::format(" ('{}')", excerpt(cell(header, column)));
  fail(row, fmt::format("column {}{}: {}", kept_columns_[column] + 1, name, message));
}

std::string csv_text(std::string_view text) {
  std::string cell = (looks_like_formula(text) ? "'" : "") + std::string(text);
  if (cell.find_first_of(",;|\"\t\r\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace measopt

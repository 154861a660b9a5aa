#include "tables/sheet.hpp"

#include <algorithm>
#include <map>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/number.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

constexpr std::string_view formula_starts = "=+-@\t\r";

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos && formula_starts.find(text[first]) != std::string_view::npos;
}

bool is_gap(char letter) { return letter == ' ' || letter == '\t'; }

std::vector<std::string_view> sample_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < Sheet::sampled_rows) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(line.size() + 1);
    const bool is_comment = line.starts_with("# ") || line.starts_with("% ");
    if (!is_comment && line.find_first_not_of(" \t,;|") != std::string_view::npos) lines.push_back(line);
  }
  return lines;
}

int width_of(std::string_view line, char delimiter) {
  int column = 1;
  int width = 0;
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') quoted = !quoted;
    if (letter == delimiter && !quoted) {
      ++column;
    } else if (letter != ' ') {
      width = column;
    }
  }
  return width;
}

/// 0 if the line has another delimiter: anywhere but in quotes, or as a number's decimal comma.
int width_in_words(std::string_view line) {
  int width = 0;
  for (std::size_t start = 0; (start = line.find_first_not_of(" \t", start)) < line.size(); ++width) {
    const std::size_t bare = line[start] == '"' ? std::min(line.find('"', start + 1), line.size()) : start;
    start = std::min(line.find_first_of(" \t", bare), line.size());
    const std::string_view word = line.substr(bare, start - bare);
    const bool is_index = word.starts_with('[') && word.ends_with(']');
    if (word.find_first_of(",;|") != std::string_view::npos && !is_index &&
        (word.ends_with(',') || !written_number(word)))
      return 0;
  }
  return width;
}

template <class Width>
std::pair<int, int> regular_lines(const std::vector<std::string_view>& lines, const Width& width) {
  std::vector<int> widths;
  for (const std::string_view line : lines) {
    if (const int own = width(line); own > 1) widths.push_back(own);
  }
  return commonest(widths);
}

char choose_delimiter(std::string_view text, std::string_view landmark) {
  const std::vector<std::string_view> lines = sample_lines(text);
  // A comma comes last, since it may be a decimal mark as regular as any delimiter.
  char best = ',';
  int usual = 0;
  int regular = 0;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const auto own = regular_lines(lines, [&](std::string_view line) { return width_of(line, delimiter); });
    if (own.second > regular) std::tie(best, usual, regular) = std::tuple(delimiter, own.first, own.second);
  }
  // Names have spaces in them, so spaces delimit only where nothing else does as well.
  const bool one_column = std::ranges::any_of(lines, [&](std::string_view line) {
    return line.size() < 2 * landmark.size() && lower_case(trim(line)) == landmark;
  });
  const bool contested = std::ranges::any_of(lines, [&](std::string_view line) {
    return width_of(line, best) == usual && (best == '\t' || width_in_words(line) == 0);
  });
  return !one_column && regular_lines(lines, width_in_words).second > (contested ? 2 : 1) * regular ? ' '
                                                                                                    : best;
}

// Quoted cells are unescaped in place. The text ends with a line end, which stops every scan.
void split(Sheet& sheet, std::size_t start) {
  const char delimiter = sheet.delimiter;
  const char second = delimiter == ' ' ? '\t' : delimiter;
  char* const base = sheet.text.data();
  const char* const end = base + sheet.text.size();
  const auto ends_cell = [&](char letter) {
    return letter == delimiter || letter == '\n' || letter == second;
  };
  int line = 1;
  Sheet::Row row;
  for (char* next = base + start; next < end; ++next) {
    while (*next == ' ' || (delimiter == ' ' && is_gap(*next))) ++next;
    char* const first = next;
    char* last = next;
    if (*next == '"') {
      row.quoted |= std::ssize(sheet.cells) == row.first_cell;
      for (++next; next + 1 < end && (*next != '"' || next[1] == '"'); ++next) {
        line += *next == '\n' ? 1 : 0;
        *last++ = *next;
        next += *next == '"' ? 1 : 0;
      }
      if (*next != '"') {
        throw InputError(
            fmt::format("{}:{}: a quotation mark is never closed; add or remove one", sheet.name, row.line));
      }
      ++next;
      while (!ends_cell(*next)) *last++ = *next++;
    } else {
      while (!ends_cell(*next)) ++next;
      last = next;
    }
    std::string_view content = trim({first, last});
    if (content.starts_with('\'') && looks_like_formula(content)) content.remove_prefix(1);
    sheet.check_room(1, line);
    sheet.cells.push_back(
        {static_cast<std::uint32_t>(content.data() - base), static_cast<std::uint32_t>(content.size())});
    if (!content.empty()) row.width = static_cast<int>(sheet.cells.size()) - row.first_cell;
    if (*next != '\n') continue;
    row.open_ended = content.empty() && delimiter != ' ';
    sheet.cells.resize(row.first_cell + row.width);
    if (row.width > 0) sheet.rows.push_back(row);
    row = {++line, static_cast<int>(sheet.cells.size())};
  }
}

}  // namespace

void Sheet::check_room(std::size_t more, int line) const {
  if (cells.size() + more <= capacity::cells && rows.size() <= capacity::rows) return;
  throw InputError(
      fmt::format("{}:{}: the table is over the limit of {} rows or {} cells; use a coarser grid", name, line,
                  capacity::rows, capacity::cells));
}

void Sheet::widen(Row& row, int width) {
  if (width <= row.width) return;
  check_room(width, row.line);
  const int first = static_cast<int>(cells.size());
  cells.resize(first + width);
  std::copy_n(cells.begin() + row.first_cell, row.width, cells.begin() + first);
  row.first_cell = first;
  row.width = width;
}

void Sheet::cut(Row& row, int column) const {
  row.width = std::min(row.width, column);
  while (row.width > 0 && at(row, row.width - 1).empty()) --row.width;
}

Sheet split_text(std::string text, std::string name, std::string_view landmark) {
  if (!text.ends_with('\n')) text += '\n';
  const bool has_hint =
      text.starts_with("sep=") && text.size() > 5 && text[5] == '\n' && text[4] != '\n';  // Excel's.
  const char delimiter = has_hint ? text[4] : choose_delimiter(text, landmark);
  Sheet sheet{.name = std::move(name), .text = std::move(text), .delimiter = delimiter};
  split(sheet, has_hint ? 5 : 0);
  return sheet;
}

std::pair<int, int> commonest(const std::vector<int>& widths) {
  std::map<int, int> counts;
  std::pair best{0, 0};
  for (const int width : widths) best = std::max(best, {++counts[width], width});
  return {best.second, best.first};
}

std::string csv_text(std::string_view text) {
  std::string cell = (looks_like_formula(text) ? "'" : "") + printable(text, "\t\n");
  if (cell.find_first_of(",;|\"\t\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace measopt

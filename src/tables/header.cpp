#include "tables/header.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_set>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/number.hpp"
#include "tables/text.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

using Words = std::vector<std::string>;

bool is_numeral(std::string_view cell) { return any_number(cell) && !is_missing(cell); }

bool is_bracketed(std::string_view cell) { return cell.starts_with('(') || cell.starts_with('['); }

bool is_surely_unit(std::string_view cell) {
  return cell == "-" || is_bracketed(cell) || cell.starts_with("1/");
}

/// Such as "1,5x" or "#DIV/0!", which stand in a row of data.
bool is_spoilt_number(std::string_view cell) {
  if (is_surely_unit(cell) || cell.starts_with("10^") ||
      cell.find_first_not_of('-') == std::string_view::npos)
    return false;
  return any_number(cell) || cell.find_first_of("0123456789+-.#=") == 0;
}

bool heads_names(std::string_view heading) {
  const std::string lower = lower_case(heading);
  return lower == "output" || lower == "measurement" || lower == "name";
}

Words split_at(std::string_view text, std::string_view separators) {
  Words words;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
    const std::string_view word = trim(text.substr(start, end - start));
    if (!word.empty() || separators[0] != ' ') words.emplace_back(word);
    start = end + 1;
  }
  return words;
}

/// Between spaces, "time (min)" and "k [1 / s]" are each one heading.
Words with_units_joined(const Words& words) {
  Words joined;
  for (int open = 0; const std::string& word : words) {
    if (!joined.empty() &&
        (open > 0 || word.starts_with('(') || (word.starts_with('[') && !word.starts_with("[,")))) {
      joined.back().append(" ").append(word);
    } else {
      joined.push_back(word);
    }
    for (const char letter : word)
      open += int{letter == '(' || letter == '['} - int{letter == ')' || letter == ']'};
  }
  return joined;
}

class HeaderSearch {
 public:
  HeaderSearch(Sheet& sheet, std::string_view landmark)
      : sheet_(sheet), rows_(sheet.rows), landmark_(landmark), spaced_(sheet.delimiter == ' ') {
    std::vector<int> widths;
    for (int row = 0; row < sampled(); ++row) {
      if (rows_[row].width > capacity::columns) {
        throw InputError(fmt::format("{}:{}: the row has more than {} cells; put readings in rows",
                                     sheet.name, rows_[row].line, capacity::columns));
      }
      if (!is_comment(row)) widths.push_back(rows_[row].width);
    }
    usual_ = commonest(widths).first;
  }

  Header take() {
    int row = with_landmark();
    bool unsure = false;
    if (row < 0) {
      row = first_full_row();
      unsure = spaced_ ? is_numeric(row) : is_like_next(row);
      if (const int above = unsure ? header_above(row) : -1; above >= 0)
        std::tie(row, unsure) = std::pair(above, false);
    }
    Header header{words_of(row), rows_[row].line, unsure};
    if (rows_[row].open_ended) header.headings.emplace_back();
    skip(0, row, "above the header", header);
    rows_.erase(rows_.begin());
    header.units = units_in_first_row(header.headings);
    if (!header.units.empty()) skip(0, 1, "units", header);
    skip_comments(header);
    shift_if_short(header);
    return header;
  }

 private:
  [[nodiscard]] int sampled() const { return static_cast<int>(std::min(rows_.size(), Sheet::sampled_rows)); }
  [[nodiscard]] std::string_view at(int row, int column) const { return sheet_.at(rows_[row], column); }
  [[nodiscard]] bool is_comment(int row) const {
    return at(row, 0).starts_with('#') || at(row, 0).starts_with("% ") || at(row, 0) == "%";
  }

  template <class Test>
  [[nodiscard]] int count_in(int row, const Test& test) const {
    int count = 0;
    for (int column = 0; column < rows_[row].width; ++column) count += test(at(row, column)) ? 1 : 0;
    return count;
  }

  /// Without a comment's mark, or a first word such as "columns:". Its separators may not be the table's.
  [[nodiscard]] Words words_of(int row, bool joins_units = true) const {
    Words words;
    words.reserve(rows_[row].width);
    for (int column = 0; column < rows_[row].width; ++column) words.emplace_back(at(row, column));
    bool spaced = spaced_;
    if (is_comment(row)) {
      std::string_view first = at(row, 0);
      words[0] = trim(first.substr(std::min(first.find_first_not_of("#%"), first.size())));
      if (spaced || words.size() == 1) {
        std::string line;
        for (const std::string& word : words) line.append(word).append(" ");
        spaced = line.find_first_of(",;") == std::string::npos;
        if (spaced && spaced_) std::erase(words, "");
        if (!spaced || !spaced_) words = split_at(trim(line), spaced ? " \t" : ",;");
      }
      if (spaced && !words.empty() && words[0].ends_with(':')) words.erase(words.begin());
    }
    return spaced && joins_units && !words.empty() && !is_bracketed(words[0]) ? with_units_joined(words)
                                                                              : words;
  }

  [[nodiscard]] int with_landmark() const {
    const auto is_landmark = [&](std::string_view cell) {
      return !cell.empty() && lower_case(cell) == landmark_;
    };
    for (int row = 0; !landmark_.empty() && row < sampled(); ++row) {
      // Between spaces, a title's words are cells too.
      if (is_comment(row) || count_in(row, is_landmark) == 0 || (spaced_ && !precedes_data(row))) continue;
      if (count_in(row, [](std::string_view cell) { return !cell.empty(); }) > 1 || usual_ == 1 || row == 0)
        return row;
    }
    for (int row = 0; !landmark_.empty() && row + 1 < sampled(); ++row) {
      if (is_comment(row) && !is_comment(row + 1) && std::ranges::any_of(words_of(row), is_landmark) &&
          precedes_data(row))
        return row;
    }
    return -1;
  }

  /// Whether it is about as wide as the table, and the next row is no header.
  [[nodiscard]] bool precedes_data(int row) const {
    if (row + 1 == sampled()) return true;
    const int width = count_of(words_of(row));
    const auto is_no_heading = [](std::string_view cell) {
      return any_number(cell) || (!cell.empty() && is_missing(cell));
    };
    return std::abs(width - usual_) <= 1 &&
           (count_in(row + 1, is_no_heading) > 0 || rows_[row + 1].width < std::min(usual_, width) ||
            count_in(row + 1, is_surely_unit) + 1 >= rows_[row + 1].width);
  }

  /// Labels, and then only numbers.
  [[nodiscard]] bool is_numeric(int row) const {
    constexpr int most_labels = 2;
    const auto is_value = [](std::string_view cell) {
      return any_number(cell) || (is_missing(cell) && cell != "-");
    };
    return !is_comment(row) && is_value(at(row, rows_[row].width - 1)) &&
           count_in(row, is_value) + most_labels >= rows_[row].width;
  }

  [[nodiscard]] int first_full_row() const {
    for (int row = 0; spaced_ && row < sampled(); ++row) {
      if (is_numeric(row) && (row + 1 == sampled() || is_numeric(row + 1))) return row;
    }
    for (int row = 0; row < sampled(); ++row) {
      // The column of an index or of labels has no heading, and may come last.
      const bool ends_with_corner = rows_[row].open_ended && rows_[row].width == usual_ - 1 &&
                                    count_in(row, [](std::string_view cell) { return !cell.empty(); }) > 1;
      if ((rows_[row].width >= usual_ || ends_with_corner) && !is_comment(row)) return row;
    }
    return 0;
  }

  [[nodiscard]] bool is_like_next(int row) const {
    if (row + 1 == sampled()) return is_numeric(row);
    for (int column = 0; column < rows_[row + 1].width; ++column) {
      if (at(row, column).empty() && !at(row + 1, column).empty()) return false;
      if (is_numeral(at(row + 1, column)) && !is_numeral(at(row, column)) && !is_missing(at(row, column)))
        return false;
    }
    return count_in(row, is_numeral) > 0;
  }

  /// The nearest row that is as wide as the data, or one cell short; or the one above it, if that is of
  /// units.
  [[nodiscard]] int header_above(int first) const {
    int widest = 0;
    for (int row = first; row < sampled(); ++row)
      widest = std::max(widest, is_comment(row) ? 0 : rows_[row].width);
    const auto fits = [&](int row) {
      const Words words = row < 0 ? Words() : words_of(row);
      const int width = count_of(words);
      return width > 0 && (width == widest || width == widest - 1) &&
             (!is_comment(row) || ((words[0].empty() || std::ranges::none_of(words, is_numeral)) &&
                                   (width == widest || width > 1)));
    };
    const auto could_be_units = [&](int row) {
      const Words words = words_of(row, false);
      return std::ranges::any_of(words, is_surely_unit) || (!words.empty() && !known_unit(words[0]).empty());
    };
    for (int row = first - 1; row >= 0; --row) {
      if (fits(row - 1) && could_be_units(row) && !could_be_units(row - 1)) return row - 1;
      // A row of data with a fault in it must not pass for the header.
      if (!is_comment(row) && count_in(row, is_numeral) > 0 && fits(row - 1)) continue;
      if (fits(row)) return row;
      if (!is_comment(row)) break;
    }
    return -1;
  }

  [[nodiscard]] bool holds_numbers_below(int column) const {
    int lead = 0;
    for (int row = 1; row < sampled(); ++row) {
      if (!is_missing(at(row, column))) lead += is_numeral(at(row, column)) ? 1 : -1;
    }
    return lead > 0;
  }

  /// The first row, if it has words where the others have numbers, and nothing where they have names.
  [[nodiscard]] Words units_in_first_row(const Words& headings) const {
    if (sampled() < 2) return {};
    Words words = words_of(0, false);
    // Between spaces the names have no cell at all here.
    if (spaced_ && words.size() > 1 && count_of(words) < rows_[1].width &&
        std::ranges::any_of(words, is_surely_unit))
      words.insert(words.begin(), rows_[1].width - words.size(), "");
    words.resize(std::max(count_of(words), rows_[1].width));
    bool has_unit = false;
    bool has_one = false;
    bool lacks_name = false;
    for (int column = 0; column < count_of(words); ++column) {
      if (column < count_of(headings) && heads_remarks(headings[column])) continue;
      const std::string word = lower_case(words[column]);
      if ((column < count_of(headings) && heads_names(headings[column])) || !holds_numbers_below(column)) {
        if (word.find_first_not_of('-') != std::string::npos && !is_bracketed(word) && word != "unit" &&
            word != "units")
          return {};
        lacks_name |= !at(1, column).empty();
      } else if (word == "1") {
        has_one = true;
      } else if (is_spoilt_number(word)) {
        return {};
      } else {
        has_unit |= !is_missing(word) || word == "-";
      }
    }
    return has_unit && (!has_one || lacks_name) ? words : Words();
  }

  void skip(int first, int end, std::string_view why, Header& header) {
    if (first == end) return;
    std::string start;
    for (int column = 0; column < rows_[first].width && start.size() < 100; ++column)
      start.append(at(first, column)).append(" ");
    const int from = rows_[first].line;
    const int to = rows_[end - 1].line;
    header.skipped.push_back(fmt::format(
        "{}, {}: {}", from == to ? fmt::format("line {}", from) : fmt::format("lines {} to {}", from, to),
        why, excerpt(trim(start))));
    rows_.erase(rows_.begin() + first, rows_.begin() + end);
  }

  // A name may begin with '#', so below the header only a line that can't be a row is a comment.
  void skip_comments(Header& header) {
    std::vector<std::string> lines;
    std::erase_if(rows_, [&](const Sheet::Row& row) {
      const std::string_view first = sheet_.at(row, 0);
      const bool is_comment = spaced_
                                  ? first == "#" || first == "%"
                                  : header.headings.size() > 2 && row.width == 1 && first.starts_with("# ");
      if (is_comment) lines.push_back(std::to_string(row.line));
      return is_comment;
    });
    if (!lines.empty())
      header.skipped.push_back(
          fmt::format("line{} {}: comments", lines.size() > 1 ? "s" : "", listed(lines, 10)));
  }

  /// R gives the column of the rows' names no cell in the header. A lost heading or a decimal comma would
  /// make the header short too, so the names must be names.
  void shift_if_short(Header& header) const {
    const int width = count_of(header.headings);
    if (rows_.empty() || sheet_.delimiter == Sheet::no_delimiter ||
        std::ranges::max(rows_, {}, &Sheet::Row::width).width != width + 1)
      return;
    const std::unordered_set<std::string_view> headings(header.headings.begin(), header.headings.end());
    std::unordered_set<std::string_view> names;
    bool are_labels = true;
    bool are_names = true;
    for (const Sheet::Row& row : rows_) {
      const std::string_view name = sheet_.at(row, 0);
      const double number = any_number(name).value_or(0);
      are_labels &= headings.contains(name);
      are_names &= row.width == width + 1 && number == std::round(number) && names.insert(name).second;
    }
    const bool has_points =
        sheet_.delimiter != ',' || rows_[0].quoted || sheet_.text.find('.') != std::string::npos;
    if (!has_points || !(are_labels || are_names) ||
        (heads_names(header.headings[0]) && !is_numeral(at(0, 0)) && is_numeral(at(0, 1))))
      return;
    header.is_shifted_in_doubt =
        !are_labels && !rows_[0].quoted && is_numeral(at(0, 0)) && is_numeral(at(0, 1));
    header.headings.insert(header.headings.begin(), "");
    if (!header.units.empty() && count_of(header.units) <= width)
      header.units.insert(header.units.begin(), "");
  }

  Sheet& sheet_;
  std::vector<Sheet::Row>& rows_;
  std::string_view landmark_;
  bool spaced_;
  int usual_ = 0;  ///< The commonest width.
};

}  // namespace

bool heads_remarks(std::string_view heading) {
  constexpr std::array<std::string_view, 6> headings{"note",    "notes",   "remark",
                                                     "remarks", "comment", "comments"};
  return std::ranges::count(headings, lower_case(heading)) > 0;
}

Header take_header(Sheet& sheet, std::string_view landmark) {
  if (sheet.rows.empty())
    throw InputError(
        fmt::format("{}: the file is empty; it needs a header and at least one row", sheet.name));
  return HeaderSearch(sheet, landmark).take();
}

}  // namespace measopt

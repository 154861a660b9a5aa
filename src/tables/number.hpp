#pragma once

#include <optional>
#include <string_view>

namespace measopt {

/// A number as C writes it, filling the whole text.
std::optional<double> plain_number(std::string_view text);

/// A number as people and spreadsheets write it: with a Unicode minus, Fortran's D, a decimal comma, or
/// separators between thousands.
struct WrittenNumber {
  enum class Mark { none, point, comma };

  double value = 0;
  Mark mark = Mark::none;  ///< Its decimal mark, or the one that its grouping implies.
  bool ambiguous = false;  ///< As in 1,234 and 1.234, where the mark might separate thousands instead.
};

std::optional<WrittenNumber> written_number(std::string_view text);

/// Its value, whichever way it is written.
std::optional<double> any_number(std::string_view text);

/// Whether a cell is empty, or has one of the words that programs write for that, such as NA.
bool is_missing(std::string_view text);

/// Whether a cell begins like 08:30, 2024-05-03 or 3/5/2024.
bool is_clock_time(std::string_view text);

}  // namespace measopt

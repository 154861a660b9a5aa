#include "tables/number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <string>

#include "study/names.hpp"

namespace measopt {
namespace {

using Mark = WrittenNumber::Mark;

void replace_all(std::string& text, std::string_view old, std::string_view replacement) {
  for (std::size_t at = text.find(old); at != std::string::npos;
       at = text.find(old, at + replacement.size())) {
    text.replace(at, old.size(), replacement);
  }
}

/// Whether the digits read like 12,345,678 with this separator.
bool is_grouped(std::string_view digits, char separator) {
  const std::size_t head = digits.find(separator);
  if (head == 0 || head > 3 || digits[0] == '0' || (digits.size() - head) % 4 != 0) return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    const bool between_groups = i >= head && (i - head) % 4 == 0;
    if (between_groups ? digits[i] != separator : digits[i] < '0' || digits[i] > '9') return false;
  }
  return true;
}

}  // namespace

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<WrittenNumber> written_number(std::string_view text) {
  constexpr std::size_t longest = 400;
  if (text.empty() || text.size() > longest) return std::nullopt;
  std::string digits(text);
  for (const std::string_view minus : {"\u2212", "\u2013"}) replace_all(digits, minus, "-");
  for (const std::string_view space : {"\u00A0", "\u202F", "\u2009", "'", "\u2019"})
    replace_all(digits, space, " ");
  const std::string sign = digits[0] == '-' ? "-" : "";
  if (digits[0] == '-' || digits[0] == '+') digits.erase(0, 1);
  if (digits.empty() || digits[0] == '-') return std::nullopt;
  std::string exponent;
  if (const std::size_t at = digits.find_first_of("eEdD"); at != std::string::npos) {
    exponent = "e" + digits.substr(at + 1);
    digits.resize(at);
  }
  WrittenNumber result;
  std::string fraction;
  // The last mark is the decimal one, unless it occurs more than once.
  if (const std::size_t at = digits.find_last_of(".,"); at != std::string::npos) {
    const bool is_decimal = digits.find(digits[at]) == at;
    result.mark = (digits[at] == ',') == is_decimal ? Mark::comma : Mark::point;
    result.ambiguous = is_decimal && exponent.empty() && is_grouped(digits, digits[at]);
    if (is_decimal) {
      fraction = "." + digits.substr(at + 1);
      digits.resize(at);
    }
  }
  if (const std::size_t at = digits.find_first_of("., "); at != std::string::npos) {
    const char separator = digits[at];
    if (!is_grouped(digits, separator)) return std::nullopt;
    std::erase(digits, separator);
  }
  const auto value = plain_number(sign + digits + fraction + exponent);
  if (!value) return std::nullopt;
  result.value = *value;
  return result;
}

std::optional<double> any_number(std::string_view text) {
  if (const auto plain = plain_number(text)) return plain;
  const auto written = written_number(text);
  return written ? std::optional(written->value) : std::nullopt;
}

bool is_missing(std::string_view text) {
  constexpr std::array<std::string_view, 10> words{"",    "na",   "n/a",  "#n/a",    "<na>",
                                                   "nan", "none", "null", "missing", "-"};
  return text.size() < 8 && std::ranges::count(words, lower_case(text)) > 0;
}

bool is_clock_time(std::string_view text) {
  std::string shape;
  for (const char letter : text.substr(0, 12)) {
    const bool is_digit = letter >= '0' && letter <= '9';
    if (!is_digit || !shape.ends_with('9')) shape += is_digit ? '9' : letter;
  }
  return std::ranges::any_of(std::array{"9:9", "9-9-9", "9/9/9", "9.9.9", "9 days 9"},
                             [&](const char* start) { return shape.starts_with(start); });
}

}  // namespace measopt

#include "study/field_error.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace measopt {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggestion(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t compared = 60;
  constexpr std::size_t shown = 12;
  if (known.empty()) return "there are none to choose from";
  const std::string wanted = lower_case(name.substr(0, compared));
  const auto distance = [&](const std::string& other) {
    return edit_distance(wanted, lower_case(other.substr(0, compared)));
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  const bool close = 2 * distance(nearest) <= std::max(wanted.size(), nearest.size());
  if (close || known.size() > shown) return fmt::format("did you mean '{}'?", nearest);
  return fmt::format("choose from {} (the nearest is '{}')", listed(known), nearest);
}

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) text += i + 1 == names.size() ? " and " : ", ";
    text += names[i];
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const auto length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    std::array<utf8proc_uint8_t, 4> bytes{static_cast<utf8proc_uint8_t>(text[0])};
    result.append(
        bytes.begin(),
        bytes.begin() + (length > 0 ? utf8proc_encode_char(utf8proc_tolower(code), bytes.data()) : 1));
    text.remove_prefix(length > 0 ? length : 1);
  }
  return result;
}

int position_of(const std::string& name, const std::vector<std::string>& known, const std::string& field,
                std::string_view what) {
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) reject(field, "unknown {} '{}'; {}", what, name, suggestion(name, known));
  return static_cast<int>(found - known.begin());
}

}  // namespace measopt

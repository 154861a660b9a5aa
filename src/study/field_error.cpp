#include "study/field_error.hpp"

#include <algorithm>

namespace measopt {

namespace {

/// A message may go on in indented lines, as for a formula with a caret under it.
std::string printable_lines(std::string_view message) {
  constexpr std::string_view new_line = "\n    ";
  std::string text;
  for (std::size_t end = 0; (end = message.find(new_line)) != std::string_view::npos;
       message.remove_prefix(end + new_line.size()))
    text.append(printable(message.substr(0, end))).append(new_line);
  return text + printable(message);
}

}  // namespace

InputError::InputError(const std::string& message) : std::runtime_error(printable_lines(message)) {}

int position_of(const std::string& name, const std::vector<std::string>& known, const std::string& field,
                std::string_view what) {
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) reject(field, "unknown {} '{}'; {}", what, name, suggestion(name, known));
  return static_cast<int>(found - known.begin());
}

}  // namespace measopt

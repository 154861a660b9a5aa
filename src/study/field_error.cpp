#include "study/field_error.hpp"

#include <algorithm>

namespace measopt {

InputError::InputError(const std::string& message) : std::runtime_error(printable(message)) {}

int position_of(const std::string& name, const std::vector<std::string>& known, const std::string& field,
                std::string_view what) {
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) reject(field, "unknown {} '{}'; {}", what, name, suggestion(name, known));
  return static_cast<int>(found - known.begin());
}

}  // namespace measopt

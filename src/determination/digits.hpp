#pragma once

#include <optional>
#include <string>

#include "measopt/study.hpp"

namespace measopt {

/// A table's numbers are taken as written. This warns if a direction that they determine would be unseen were
/// each number only good to its last digit.
std::optional<std::string> rounding_warning(const Study& study);

}  // namespace measopt

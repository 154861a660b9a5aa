#pragma once

#include <optional>
#include <string>

#include "measopt/result.hpp"

namespace measopt {

/// `read_plan`, from the bytes of the file called `name`.
Plan parse_plan(const Study& study, std::string bytes, const std::string& name, std::optional<double> budget);

}  // namespace measopt

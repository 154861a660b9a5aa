#pragma once

#include <nlohmann/json.hpp>

#include "measopt/result.hpp"

namespace measopt {

using Json = nlohmann::ordered_json;

Json json_of(const Result& result, bool relaxed = false);

/// Numbers keep full precision; those that are not finite become null.
std::string compact(const Json& value);

}  // namespace measopt

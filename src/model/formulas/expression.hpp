#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/formulas/compiler.hpp"

namespace measopt {

struct Scope {
  std::function<std::optional<int>(const std::string& name)> node_of;
  std::function<std::vector<std::string>()> names;
};

/// Letters, digits and '_', a digit not first. Anything beyond ASCII is a letter, so that names may be Greek.
bool is_name(std::string_view text);

/// Puts a formula on the tape, and returns its node. A fault is a `FieldError` that points at its character.
int parse_expression(std::string_view text, const Scope& scope, const Place& place, Tape& tape);

}  // namespace measopt

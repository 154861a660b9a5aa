#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// Comparing the names that people type, and putting them in messages.
namespace measopt {

std::string lower_case(std::string_view text);

/// Two of the names that differ only in case or in spacing, if there are any.
std::optional<std::pair<int, int>> look_alikes(const std::vector<std::string>& names);

/// "did you mean 'x'?" if a known name is close, and otherwise the choices.
std::string suggestion(std::string_view name, const std::vector<std::string>& known);

/// The same for the keys of a study, which have synonyms too.
std::string key_suggestion(std::string_view key, const std::vector<std::string>& known);

/// "a, b and c". Past `most` names, the rest are only counted.
std::string listed(const std::vector<std::string>& names, std::size_t most = std::string::npos);

/// With each control character spelled out, as \u001b, so that a terminal shows it and doesn't obey it. That
/// is also how TOML and JSON spell it. The characters of `kept` stay.
std::string printable(std::string_view text, std::string_view kept = {});

}  // namespace measopt

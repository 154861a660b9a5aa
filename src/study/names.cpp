#include "study/names.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

#include "study/name_index.hpp"

namespace measopt {
namespace {

/// The first character of the text, and its length. A byte that is not UTF-8 is −1.
std::pair<int, std::size_t> first_character(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80) return {text[0], 1};
  utf8proc_int32_t code = 0;
  const auto length =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
  return length > 0 ? std::pair<int, std::size_t>(code, length) : std::pair<int, std::size_t>(-1, 1);
}

/// Two letters that change places count as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const std::vector<std::size_t> two_above = std::exchange(above, row);
    row[0] = i + 1;
    for (std::size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({above[j] + (a[i] == b[j] ? 0 : 1), above[j + 1] + 1, row[j] + 1});
      if (i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j])
        row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 1);
    }
  }
  return row.back();
}

bool are_opposites(std::string_view a, std::string_view b) {
  return (a.starts_with("min") && b.starts_with("max")) || (a.starts_with("max") && b.starts_with("min"));
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto [code, length] = first_character(text);
    if (length == 1) {
      result += code >= 'A' && code <= 'Z' ? static_cast<char>(code - 'A' + 'a') : text[0];
    } else {
      std::array<utf8proc_uint8_t, 4> bytes{};
      result.append(bytes.begin(),
                    bytes.begin() + utf8proc_encode_char(utf8proc_tolower(code), bytes.data()));
    }
    text.remove_prefix(length);
  }
  return result;
}

std::optional<std::pair<int, int>> look_alikes(const std::vector<std::string>& names) {
  std::vector<std::string> keys(names.size());
  NameIndex seen(names.size());
  for (int k = 0; k < std::ssize(names); ++k) {
    const std::string lower = lower_case(names[k]);
    std::string& key = keys[k];
    for (std::string_view rest = lower; !rest.empty();) {
      const auto [code, length] = first_character(rest);
      const bool is_space = code == ' ' || code == '\t' || code == 0x200B ||
                            (code > 0x7F && utf8proc_category(code) == UTF8PROC_CATEGORY_ZS);
      if (!is_space) key += rest.substr(0, length);
      rest.remove_prefix(length);
    }
    if (seen.add(key)) continue;
    // The very same name twice is a fault of its own.
    return names[seen.find(key)] == names[k] ? std::nullopt : std::optional(std::pair(seen.find(key), k));
  }
  return std::nullopt;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t compared = 60;
  constexpr std::size_t shown = 25;
  if (known.empty()) return "there are none to choose from";
  const std::string wanted = lower_case(name.substr(0, compared));
  const auto distance = [&](const std::string& other) {
    return are_opposites(wanted, other) ? compared
                                        : edit_distance(wanted, lower_case(other.substr(0, compared)));
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  const std::size_t length = std::min(std::max(wanted.size(), nearest.size()), compared);
  if (distance(nearest) <= (length + 2) / 4) return fmt::format("did you mean '{}'?", nearest);
  return "choose from " + listed(known, shown);
}

std::string key_suggestion(std::string_view key, const std::vector<std::string>& known) {
  static const std::map<std::string, std::vector<std::string_view>> synonyms{
      {"budgets", {"budget"}},
      {"candidates", {"sites", "locations"}},
      {"correlation", {"corr"}},
      {"correlation_length", {"length", "length_scale", "range"}},
      {"correlation_time", {"tau"}},
      {"cost", {"price"}},
      {"covariance", {"cov"}},
      {"criterion", {"objective", "optimality"}},
      {"file", {"path", "filename", "csv", "table"}},
      {"install_cost", {"cost", "price", "static_cost", "fixed_cost", "installation_cost"}},
      {"kind", {"type"}},
      {"limits", {"constraints"}},
      {"measurement", {"sensor", "sensors", "sample", "samples"}},
      {"min_distance", {"distance", "spacing", "min_spacing", "separation"}},
      {"min_interval", {"interval", "spacing", "min_spacing"}},
      {"replicates", {"repeats", "reps"}},
      {"sample_cost", {"cost", "price", "dynamic_cost", "cost_per_sample"}},
      {"std", {"sd", "sigma", "stdev", "stddev", "std_dev", "error", "noise", "uncertainty"}},
      {"variance", {"var"}}};
  std::string meant;
  for (const std::string& other : known) {
    const auto found = synonyms.find(other);
    if (found != synonyms.end() && std::ranges::count(found->second, lower_case(key)) > 0)
      meant += fmt::format("{}'{}'", meant.empty() ? "" : " or ", other);
  }
  return meant.empty() ? suggestion(key, known) : fmt::format("did you mean {}?", meant);
}

std::string listed(const std::vector<std::string>& names, std::size_t most) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i == most) return fmt::format("{} and {} more", text, names.size() - most);
    if (i > 0) text += i + 1 == names.size() ? " and " : ", ";
    text += names[i];
  }
  return text;
}

std::string printable(std::string_view text, std::string_view kept) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto [code, length] = first_character(text);
    const bool turns_text = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    if (code >= ' ' && code < 0x7F) {
      result += text[0];
    } else if ((code < 0xA0 || turns_text) && kept.find(text[0]) == std::string_view::npos) {
      result += fmt::format("\\u{:04x}", code < 0 ? static_cast<unsigned char>(text[0]) : code);
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return result;
}

}  // namespace measopt

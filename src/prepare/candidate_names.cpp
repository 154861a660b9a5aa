#include "prepare/candidate_names.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "study/field_error.hpp"

namespace measopt {
namespace {

constexpr int most_level_digits = std::numeric_limits<double>::max_digits10;

/// A level such as a third is named by its first digits.
std::string level_text(double value, int digits) {
  return fmt::format("{:.12g}", value + 0.0) == full_text(value) && digits < most_level_digits
             ? full_text(value)
             : fmt::format("{:.{}g}", value, digits);
}

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

template <class Number>
bool read_whole(std::string_view text, Number& number) {
  text = without_spaces(text);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

std::string full_text(double value) { return fmt::format("{:.15g}", value + 0.0); }

int digits_for(const ConstantLevels& levels) {
  for (int digits = levels.digits; digits < most_level_digits; ++digits) {
    std::set<std::string> seen;
    if (std::ranges::all_of(levels.values,
                            [&](double value) { return seen.insert(level_text(value, digits)).second; }))
      return digits;
  }
  return most_level_digits;
}

double constant_in(const Experiment& candidate, const std::string& name) {
  return std::ranges::find(candidate.conditions.constants, name, &NamedValue::name)->value;
}

void set_constant(Experiment& candidate, const std::string& name, double value) {
  std::vector<NamedValue>& constants = candidate.conditions.constants;
  const auto found = std::ranges::find(constants, name, &NamedValue::name);
  (found == constants.end() ? constants.emplace_back() : *found) = {name, value};
}

std::string candidate_name(const Experiment& candidate, int twin) {
  std::string parts;
  const auto add = [&](const std::string& name, const std::string& value) {
    parts += fmt::format("{}{}={}", parts.empty() ? "" : ", ", name, value);
  };
  for (const ConstantLevels& level : candidate.levels)
    add(level.name, level_text(constant_in(candidate, level.name), level.digits));
  for (const ConstantRange& range : candidate.ranges)
    add(range.name, full_text(constant_in(candidate, range.name)));
  return fmt::format("{} ({}){}", candidate.family, parts, twin > 1 ? fmt::format(" #{}", twin) : "");
}

std::optional<Experiment> candidate_from(const Study& study, std::string_view name) {
  const std::size_t open = name.rfind('(');
  const std::size_t close = name.find(')', open);
  if (close == std::string_view::npos) return std::nullopt;
  const std::string_view suffix = without_spaces(name.substr(close + 1));
  int twin = 1;
  if (!suffix.empty() && !(suffix[0] == '#' && read_whole(suffix.substr(1), twin))) return std::nullopt;
  std::map<std::string, double> values;
  for (std::string_view rest = name.substr(open + 1, close - open); !rest.empty();) {
    const std::string_view part = rest.substr(0, rest.find_first_of(",)"));
    const std::size_t equals = part.find('=');
    double value = 0;
    if (equals == std::string_view::npos || !read_whole(part.substr(equals + 1), value) ||
        !values.emplace(without_spaces(part.substr(0, equals)), value).second)
      return std::nullopt;
    rest.remove_prefix(part.size() + 1);
  }
  const auto like = std::ranges::find_if(study.experiments, [&](const Experiment& other) {
    return !other.family.empty() && without_spaces(other.family) == without_spaces(name.substr(0, open)) &&
           other.levels.size() + other.ranges.size() == values.size() &&
           std::ranges::all_of(other.ranges,
                               [&](const ConstantRange& range) { return values.contains(range.name); }) &&
           std::ranges::all_of(other.levels, [&](const ConstantLevels& level) {
             return values.contains(level.name) &&
                    level_text(values[level.name], level.digits) == level_text(level.values[0], level.digits);
           });
  });
  if (like == study.experiments.end()) return std::nullopt;
  Experiment candidate = *like;
  for (const auto& [constant, low, high] : like->ranges) {
    const double value = values[constant];
    if (full_text(value) != full_text(std::clamp(value, low, high)) || std::isnan(value)) {
      reject("plan", "in '{}', {} is outside its range [{}, {}]; change it, or widen the range", name,
             constant, low, high);
    }
    set_constant(candidate, constant, value);
  }
  candidate.name = candidate_name(candidate, twin);
  return candidate;
}

}  // namespace measopt

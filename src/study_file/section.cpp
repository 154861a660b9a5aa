#include "study_file/section.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "study/field_error.hpp"
#include "study_file/grid.hpp"
#include "tables/text.hpp"

namespace measopt {

namespace {

const toml::node* as_node(const void* node) { return static_cast<const toml::node*>(node); }

/// The position just after the string or comment that starts at `start`.
std::size_t skip_literal(std::string_view text, std::size_t start) {
  const char quote = text[start];
  if (quote == '#') return std::min(text.find('\n', start), text.size());
  const std::string closing(text.substr(start).starts_with(std::string(3, quote)) ? 3 : 1, quote);
  std::size_t at = start + closing.size();
  while (at < text.size() && !text.substr(at).starts_with(closing))
    at += quote == '"' && text[at] == '\\' ? 2 : 1;
  at += closing.size();
  while (closing.size() == 3 && at < text.size() && text[at] == quote) ++at;
  return at;
}

/// toml++ limits the nesting of values but not of dotted keys, and frees its tables by recursion.
void refuse_deep_keys(std::string_view text, const std::string& name) {
  constexpr int most_dots = 16;
  int dots = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char letter = text[at];
    if (letter == '"' || letter == '\'' || letter == '#') {
      at = skip_literal(text, at);
      continue;
    }
    if (letter == '\n' || letter == ',' || letter == '=') dots = 0;
    if (letter == '.' && ++dots > most_dots) {
      throw InputError(fmt::format("{}:{}: a key has more than {} parts, or a list lacks its commas", name,
                                   1 + std::ranges::count(text.substr(0, at), '\n'), most_dots));
    }
    ++at;
  }
}

const char* syntax_cure(std::string_view line) {
  if (line.find('\\') != std::string_view::npos)
    return "in double quotes a backslash starts an escape, so write a Windows path with forward slashes";
  return "correct the TOML syntax (text goes in \"straight quotes\", and decimals have a point)";
}

}  // namespace

Section Section::of(const std::string& key, const Scalar& value) {
  Section result;
  result.path_ = result.key_ = key;
  std::visit(
      [&]<class Value>(const Value& own) {
        const auto node = std::make_shared<const toml::value<Value>>(own);
        result.node_ = static_cast<const toml::node*>(node.get());
        result.document_ = node;
      },
      value);
  return result;
}

Section Section::parse(const std::string& text, const std::string& name) {
  refuse_deep_keys(text, name);
  Section root;
  try {
    const auto table = std::make_shared<const toml::table>(toml::parse(text));
    root.node_ = static_cast<const toml::node*>(table.get());
    root.document_ = table;
  } catch (const toml::parse_error& error) {
    const toml::source_position& place = error.source().begin;
    throw InputError(fmt::format("{}:{}: column {}: {}; {}", name, place.line, place.column,
                                 error.description(),
                                 syntax_cure(line_at(text, static_cast<int>(place.line)))));
  }
  return root;
}

Section Section::child(const void* node, std::string path, std::string key) const {
  Section result;
  result.document_ = document_;
  result.node_ = node;
  result.path_ = std::move(path);
  result.key_ = std::move(key);
  return result;
}

void Section::expected(const char* what) const {
  if (!*this) reject(path_, "'{}' is missing; add it, as {}", key_, what);
  reject(path_, "'{}' must be {}", key_, what);
}

Section Section::operator[](const std::string& key) const {
  if (*this && !is_table()) expected("a table");
  return child(*this ? as_node(node_)->as_table()->get(key) : nullptr,
               path_.empty() ? key : path_ + "." + key, key);
}

Section Section::with_keys(std::span<const char* const> keys) const {
  if (!*this) return *this;
  if (!is_table()) expected("a table");
  for (const auto& [key, value] : *as_node(node_)->as_table()) {
    if (std::ranges::find(keys, key.str()) != keys.end()) continue;
    reject((*this)[std::string(key.str())].path(), "unknown key '{}'; {}", key.str(),
           key_suggestion(key.str(), {keys.begin(), keys.end()}));
  }
  return *this;
}

void Section::refuse(Keys keys, const char* reason) const {
  for (const char* key : keys) {
    if (const Section given = (*this)[key])
      reject(given.path(), "'{}' has no use {}; remove it", key, reason);
  }
}

std::vector<Section> Section::tables(Keys keys, int most) const {
  std::vector<Section> result = elements();
  for (Section& element : result) element = element.with_keys(keys);
  if (std::ssize(result) > most) reject(path_, "{} of these are listed; use at most {}", result.size(), most);
  return result;
}

std::vector<Section> Section::members() const {
  std::vector<Section> result;
  if (!*this) return result;
  if (!is_table()) expected("a table");
  for (const auto& [key, value] : *as_node(node_)->as_table())
    result.push_back((*this)[std::string(key.str())]);
  std::ranges::stable_sort(result, {}, [](const Section& member) {
    const toml::source_position& start = as_node(member.node_)->source().begin;
    return std::pair(start.line, start.column);
  });
  return result;
}

std::vector<Section> Section::elements() const {
  std::vector<Section> result;
  if (!*this) return result;
  if (is_table())
    reject(path_, "'{0}' must be a list; for a list of tables, write [[{0}]] with double brackets", path_);
  if (!as_node(node_)->is_array()) expected("a list in square brackets");
  for (const toml::node& element : *as_node(node_)->as_array())
    result.push_back(child(&element, fmt::format("{}[{}]", path_, result.size()), key_));
  return result;
}

bool Section::is_text() const { return *this && as_node(node_)->is_string(); }
bool Section::is_table() const { return *this && as_node(node_)->is_table(); }
bool Section::is_list() const { return *this && as_node(node_)->is_array(); }

double Section::number() const {
  if (!*this || !as_node(node_)->is_number()) expected("a number, without quotes");
  const auto* whole = as_node(node_)->as_integer();
  const double value =
      whole != nullptr ? static_cast<double>(whole->get()) : as_node(node_)->as_floating_point()->get();
  if (!std::isfinite(value)) reject(path_, "'{}' is {}; give a finite number", key_, value);
  return value;
}

double Section::number_or_infinity() const {
  const auto* real = *this ? as_node(node_)->as_floating_point() : nullptr;
  return real != nullptr && std::isinf(real->get()) ? real->get() : number();
}

int Section::integer() const {
  const double value = number();
  if (value != std::floor(value) || std::abs(value) > 2e9) expected("a whole number below 2e9");
  return static_cast<int>(value);
}

bool Section::flag() const {
  if (*this && !as_node(node_)->is_boolean()) expected("true or false, without quotes");
  return *this && as_node(node_)->as_boolean()->get();
}

std::string Section::text() const {
  if (!is_text()) expected("text in quotes");
  return as_node(node_)->as_string()->get();
}

std::vector<std::string> Section::texts() const {
  std::vector<std::string> result;
  for (const Section& element : elements()) result.push_back(element.text());
  return result;
}

int Section::choice(Keys choices) const {
  return *this ? position_of(text(), {choices.begin(), choices.end()}, path_, key_) : 0;
}

std::vector<double> Section::grid(int most) const {
  if (is_table()) {
    const Section ends = with_keys({"start", "stop", "count", "step"});
    if (static_cast<bool>(ends["count"]) == static_cast<bool>(ends["step"]))
      reject(path_, "a grid needs either count or step; give one of them");
    const auto make = ends["count"] ? grid_by_count : grid_by_step;
    return make(ends["start"].number(), ends["stop"].number(),
                ends[ends["count"] ? "count" : "step"].number(), most, path_);
  }
  std::vector<double> points;
  for (const Section& element : elements()) points.push_back(element.number());
  if (points.size() > static_cast<std::size_t>(most))
    reject(path_, "the list has {} numbers; use at most {}", points.size(), most);
  return points;
}

int Section::line_of(std::string field) const {
  while (!field.empty()) {
    if (const toml::node* node = as_node(node_)->at_path(field).node())
      return static_cast<int>(node->source().begin.line);
    const std::size_t cut = field.find_last_of(".[");
    field.resize(cut == std::string::npos ? 0 : cut);
  }
  return 0;
}

InputError located(const FieldError& error, const Section& document, const std::string& name) {
  if (name.empty())
    return InputError(fmt::format("{}: {}", error.field().empty() ? "study" : error.field(), error.what()));
  return InputError(
      fmt::format("{}:{}: {}", name, std::max(1, document.line_of(error.field())), error.what()));
}

}  // namespace measopt

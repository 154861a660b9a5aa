#pragma once

#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "study/field_error.hpp"

namespace measopt {

/// One value of a TOML document, or the absence of one, with its path. Asking for the wrong type, or for a
/// value that is missing, throws a `FieldError`.
class Section {
 public:
  using Keys = std::initializer_list<const char*>;

  /// Throws `InputError` on a syntax error. `name` is for messages.
  static Section parse(const std::string& text, const std::string& name);

  /// A value that stands alone under its key, as a table's cell does.
  using Scalar = std::variant<double, bool, std::string>;
  static Section of(const std::string& key, const Scalar& value);

  explicit operator bool() const { return node_ != nullptr; }
  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::string& key() const { return key_; }

  /// A member of a table; absent if the table is.
  Section operator[](const std::string& key) const;
  /// Refuses any other key, and returns the table.
  [[nodiscard]] Section with_keys(std::span<const char* const> keys) const;
  [[nodiscard]] Section with_keys(Keys keys) const { return with_keys(std::span(keys)); }
  /// Refuses these keys, which have no use for this reason, such as "without a [model]".
  void refuse(Keys keys, const char* reason) const;
  /// The tables of a list, of which there may be `most`, each with only these keys.
  [[nodiscard]] std::vector<Section> tables(Keys keys, int most) const;
  /// A table's members in the order of the file, and an array's elements; none if it is absent.
  [[nodiscard]] std::vector<Section> members() const;
  [[nodiscard]] std::vector<Section> elements() const;

  [[nodiscard]] bool is_text() const;
  [[nodiscard]] bool is_table() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] double number_or_infinity() const;
  [[nodiscard]] int integer() const;
  [[nodiscard]] bool flag() const;  ///< False if absent.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::vector<std::string> texts() const;
  /// The position of its text among `choices`; 0 if absent.
  [[nodiscard]] int choice(Keys choices) const;
  /// A list, or a grid by count or by step.
  [[nodiscard]] std::vector<double> grid(int most) const;

  [[nodiscard]] double number_or(double fallback) const { return *this ? number() : fallback; }
  [[nodiscard]] std::string text_or(const std::string& fallback) const { return *this ? text() : fallback; }
  [[nodiscard]] std::optional<double> optional_number() const {
    return *this ? std::optional(number()) : std::nullopt;
  }
  [[nodiscard]] std::optional<int> optional_integer() const {
    return *this ? std::optional(integer()) : std::nullopt;
  }

  /// For the whole document: the line of the field, or of the nearest table around it that exists; 0 if there
  /// is none.
  [[nodiscard]] int line_of(std::string field) const;

 private:
  [[noreturn]] void expected(const char* what) const;
  [[nodiscard]] Section child(const void* node, std::string path, std::string key) const;

  std::shared_ptr<const void> document_;  ///< What the node is part of.
  const void* node_ = nullptr;            ///< A toml::node, whose header is too heavy to spread.
  std::string path_;
  std::string key_;
};

/// The fault with its line in the document of this name. The lines of a text from memory, which has no name,
/// may mean nothing to its author, so the field is named then.
InputError located(const FieldError& error, const Section& document, const std::string& name);

}  // namespace measopt

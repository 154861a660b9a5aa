#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "measopt/error.hpp"
#include "study/names.hpp"

namespace measopt {

/// A fault in one field of a study. The field is a path such as `measurement[2].std`, which the file reader
/// turns into a line.
class FieldError : public InputError {
 public:
  FieldError(std::string field, const std::string& message) : InputError(message), field_(std::move(field)) {}
  [[nodiscard]] const std::string& field() const { return field_; }

 private:
  std::string field_;
};

/// A fault in one row of a matrix.
class MatrixError : public FieldError {
 public:
  MatrixError(std::string field, long row, const std::string& message)
      : FieldError(std::move(field), message), row_(row) {}
  [[nodiscard]] long row() const { return row_; }

 private:
  long row_;
};

template <class... Arguments>
[[noreturn]] void reject(std::string field, fmt::format_string<Arguments...> format, Arguments&&... values) {
  throw FieldError(std::move(field), fmt::format(format, std::forward<Arguments>(values)...));
}

/// The position of `name` in `known`, or a `FieldError` that calls it an unknown `what`.
int position_of(const std::string& name, const std::vector<std::string>& known, const std::string& field,
                std::string_view what);

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& things) {
  std::vector<std::string> names;
  names.reserve(things.size());
  for (const Named& thing : things) names.push_back(thing.name);
  return names;
}

}  // namespace measopt

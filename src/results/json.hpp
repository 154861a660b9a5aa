#pragma once

#include <nlohmann/json.hpp>

#include "measopt/result.hpp"
#include "study/field_error.hpp"

namespace measopt {

using Json = nlohmann::ordered_json;

/// The sweep is the one that holds the result.
Json json_of(const Result& result, const Sweep& sweep);
Json json_of(const Eigen::MatrixXd& matrix);

/// Throws `Json::exception`, or `InputError` for a format that is unknown.
Json parse_document(const std::string& text);
/// Null if the object lacks it.
const Json& member(const Json& object, const char* key);
double number(const Json& value, double if_null = no_value);
std::vector<double> numbers(const Json& list, double if_null = no_value);
Eigen::MatrixXd square_matrix(const Json& rows, std::size_t size);

/// The value of an enumeration whose `to_string` is this name.
template <class Enum>
Enum enum_named(const Json& name, Enum last, const char* what) {
  std::vector<std::string> names;
  for (int k = 0; k <= static_cast<int>(last); ++k) names.push_back(to_string(static_cast<Enum>(k)));
  return static_cast<Enum>(position_of(name.get<std::string>(), names, what, what));
}

/// Numbers keep full precision; those that are not finite become null.
std::string compact(const Json& value);

}  // namespace measopt

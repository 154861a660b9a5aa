#pragma once

#include <numbers>
#include <optional>

#include "measopt/study.hpp"

namespace measopt {

/// dθ/dφ, where φ is θ on the scale. A row about θ becomes one about φ when multiplied by it.
inline double unit_of(Scale scale, double value) {
  return scale == Scale::none ? 1 : scale == Scale::relative ? value : value * std::numbers::ln10;
}

/// What a row about one scale is multiplied by to be about another. Empty if that takes θ, and it isn't
/// known.
inline std::optional<double> change_of_scale(Scale from, Scale to, const Sensitivities& table,
                                             int parameter) {
  if (from == to) return 1;
  if (from != Scale::none && to != Scale::none) return unit_of(to, 1) / unit_of(from, 1);
  if (table.parameter_values.empty()) return std::nullopt;
  return unit_of(to, table.parameter_values[parameter]) / unit_of(from, table.parameter_values[parameter]);
}

inline Scale scale_of(const Model& model, const std::string& parameter) {
  const auto own = model.scales.find(parameter);
  return own != model.scales.end() ? own->second : model.relative ? Scale::relative : Scale::none;
}

/// A table that doesn't say is taken to be in the parameters' own units.
inline Scale scale_of(const Study& study, int parameter) {
  const auto own = study.scales.find(study.parameters[parameter]);
  return own != study.scales.end() ? own->second : study.scale.value_or(Scale::none);
}

}  // namespace measopt

#pragma once

#include <algorithm>
#include <cmath>

#include "measopt/result.hpp"

// Finding things in a study by their names, for the oracle.
namespace measopt::test {

template <class Range, class Value>
Eigen::Index index_of(const Range& range, const Value& value) {
  const auto found = std::ranges::find(range, value);
  return found == range.end() ? -1 : found - range.begin();
}

template <class Range>
const auto& by_name(const Range& range, const std::string& name) {
  return *std::ranges::find_if(range, [&](const auto& thing) { return thing.name == name; });
}

inline std::vector<std::string> experiment_names(const Study& study) {
  std::vector<std::string> names;
  for (const Experiment& experiment : study.experiments) names.push_back(experiment.name);
  return names.empty() ? std::vector<std::string>{""} : names;
}

inline const std::vector<Output>& outputs_in(const Study& study, const std::string& experiment,
                                             int scenario) {
  const std::string name = study.scenarios.empty() ? "" : study.scenarios[scenario].name;
  return std::ranges::find_if(study.sensitivities,
                              [&](const auto& t) { return t.experiment == experiment && t.scenario == name; })
      ->outputs;
}

inline const std::vector<double>& times_of(const Study& study, const Measurement& m,
                                           const std::string& experiment) {
  return by_name(outputs_in(study, experiment, 0), m.outputs[0]).times;
}

/// Nothing unless both have a site.
inline std::optional<long double> distance_of(const Measurement& a, const Measurement& b) {
  if (!(a.x || a.y || a.z) || !(b.x || b.y || b.z)) return std::nullopt;
  const auto along = [](std::optional<long double> from, std::optional<long double> to) {
    return from.value_or(0) - to.value_or(0);
  };
  return std::hypot(along(a.x, b.x), along(a.y, b.y), along(a.z, b.z));
}

/// How often a plan runs an experiment, if it does.
inline int runs_of(const Study& study, const Plan& plan, const std::string& experiment) {
  for (const PlanEntry& entry : plan) {
    if (entry.experiment == experiment && entry.runs) return *entry.runs;
  }
  return study.experiments.empty() ? 1 : by_name(study.experiments, experiment).runs.value_or(1);
}

}  // namespace measopt::test

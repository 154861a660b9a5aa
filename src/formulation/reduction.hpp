#pragma once

#include <map>
#include <optional>
#include <vector>

#include "formulation/problem.hpp"

namespace measopt {

/// A study's limits and switches without those that decide nothing, and its items without their duplicates.
/// The reduced study has the same plans at the same costs and scores, but for the choice among duplicates.
struct Reduction {
  /// The study as it is stated.
  explicit Reduction(const Catalog& catalog);

  /// Drops each switch that is free and each limit that no plan can break, and lets the first of several
  /// interchangeable samples stand for all.
  static Reduction of(const Problem& problem);

  /// The study's plan for a plan of the reduced study.
  [[nodiscard]] Selection restore(const Catalog& catalog, Selection plan) const;

  /// The least time between two samples of the series, by its own limit or the study's.
  [[nodiscard]] double interval(const Catalog& catalog, int series) const {
    return catalog.series[series].sensor ? 0 : std::max(own_intervals[series], min_interval);
  }

  std::vector<int> most;                       ///< By item.
  std::map<int, std::vector<int>> duplicates;  ///< The items that an item stands for, beside itself.
  std::vector<bool> is_optional;               ///< By campaign: whether it has a switch.
  std::vector<int> installations;              ///< The shared ones that cost something.
  std::vector<Quota> quotas;
  std::vector<std::optional<int>> own_max_samples;  ///< By measurement.
  std::optional<int> max_samples;
  std::vector<double> own_intervals;  ///< By series.
  double min_interval = 0;
  std::vector<Shift> shifts;
  std::vector<bool> is_crowded;  ///< By measurement: whether another's site is too close to its own.
};

}  // namespace measopt

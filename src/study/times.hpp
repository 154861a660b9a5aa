#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace measopt {

/// The relative slack on budgets and on intervals of time: 0.1 and 10.1 are 10 apart.
inline constexpr double slack = 1e-9;

inline bool affordable(double cost, double budget) { return cost <= budget * (1 + slack); }

/// Whether `later` falls in [earlier, earlier + interval).
inline bool within(double earlier, double later, double interval) {
  return later - earlier < interval * (1 - slack);
}

/// Equal but for rounding, as 3 × 0.1 and 0.3 are.
inline bool same_time(double a, double b) {
  return std::abs(a - b) <= 1e-14 * std::max(std::abs(a), std::abs(b));
}

inline bool no_later(double time, double limit) { return time <= limit || same_time(time, limit); }

/// The slot of the candidate time nearest to `time`. `times` rise and are not empty.
inline int nearest_slot(const std::vector<double>& times, double time) {
  auto above = std::ranges::lower_bound(times, time);
  if (above == times.end() || (above != times.begin() && time - above[-1] < *above - time)) --above;
  return static_cast<int>(above - times.begin());
}

/// The slot that a typed time means: the nearest, if they agree to the six digits that people print.
inline std::optional<int> slot_at(const std::vector<double>& times, double time) {
  const int slot = nearest_slot(times, time);
  if (std::abs(times[slot] - time) <= 5e-6 * std::abs(time) + 1e-12 * (times.back() - times.front()))
    return slot;
  return std::nullopt;
}

}  // namespace measopt

#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

namespace measopt {

/// The relative slack on budgets and on intervals of time: 0.1 and 10.1 are 10 apart.
inline constexpr double slack = 1e-9;

inline bool affordable(double cost, double budget) { return cost <= budget * (1 + slack); }

/// What rounding can do to the difference of two times. At 1.7e9 seconds it is far more than the slack of
/// 0.1.
inline double time_rounding(double a, double b) {
  return 2 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
}

/// Whether `later` falls in [earlier, earlier + interval).
inline bool within(double earlier, double later, double interval) {
  return later - earlier <
         interval - std::clamp(time_rounding(earlier, later), interval * slack, interval / 2);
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

/// The slot that a typed time means: the nearest, if they agree to the six digits that people print, and no
/// other candidate is nearly as close.
inline std::optional<int> slot_at(const std::vector<double>& times, double time) {
  constexpr double share_of_spacing = 0.1;
  const int slot = nearest_slot(times, time);
  double reach = 5e-6 * std::abs(time) + 1e-12 * (times.back() - times.front());
  if (slot > 0) reach = std::min(reach, share_of_spacing * (times[slot] - times[slot - 1]));
  if (slot + 1 < std::ssize(times))
    reach = std::min(reach, share_of_spacing * (times[slot + 1] - times[slot]));
  if (std::abs(times[slot] - time) <= reach) return slot;
  return std::nullopt;
}

}  // namespace measopt

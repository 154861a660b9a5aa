#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "formulation/formulation.hpp"
#include "search/incumbent.hpp"

// A *bound* says how high the plans of a node can score. Each is a file in `bounds/`, which the build finds.
// At a node the cheapest that applies is asked first, and the others only if it leaves something to be
// gained.
//
// Work is counted in rough nanoseconds, from sizes and not from a clock, so that every run takes the same
// course.
namespace measopt {

/// What a bound is asked about.
struct Query {
  const Node& node;
  /// Null in a dive, where the node's last constraint and its warm start say all.
  const Domain* domain;
  Incumbent& incumbent;
  /// Takes the work done. The plan search may take its turn in this call, and raise the cutoff.
  std::function<void(double work)> spend{};
};

/// What a bound found.
struct Estimate {
  /// Holds for each of the node's plans that it has not offered, and that `implied` leaves.
  double bound = infinity;
  /// Where to branch. Without one, the next bound is asked.
  std::optional<SparsePoint> point{};
  /// Only plans below the incumbent's tie level break these.
  std::vector<Constraint> implied{};
  std::shared_ptr<WarmStart> warm{};
  /// From a bound that heeds only constraints on items: the one to branch on, unless the point is whole.
  int pivot = -1;
  /// From a bound that heeds constraints on counts as well as on items: about how much the score bends when
  /// weight moves between two items at the point, or away from the first if the second is −1.
  std::function<double(int, int)> curvature{};
  /// Whether a dearer bound may well be much lower.
  bool may_be_loose = false;
  /// Whether it is of no use on the node's descendants.
  bool gives_up = false;
};

/// Each thread has its own.
class Bound {
 public:
  virtual ~Bound() = default;

  /// It is not asked in a dive.
  [[nodiscard]] virtual bool applies(const Query& query) = 0;
  virtual Estimate estimate(const Query& query) = 0;

  /// The work that a first node is likely to take.
  [[nodiscard]] virtual double expected_work() const = 0;
};

/// What each file in `bounds/` returns from the function `<file name>_bound()`.
struct BoundType {
  std::string_view name;
  int rank = 0;  ///< The cheapest has the lowest.
  std::function<std::unique_ptr<Bound>(const Formulation&)> make;
};

/// All of them, by rank.
const std::vector<BoundType>& bound_types();

}  // namespace measopt

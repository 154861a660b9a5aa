#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace measopt {

using Position = std::array<double, 3>;

inline double distance_between(const Position& a, const Position& b) {
  return std::sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                   (a[2] - b[2]) * (a[2] - b[2]));
}

/// The least box around some positions.
struct Box {
  void include(const Position& position) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], position[axis]);
      high[axis] = std::max(high[axis], position[axis]);
    }
  }

  [[nodiscard]] double extent(int axis) const { return high[axis] - low[axis]; }
  [[nodiscard]] int widest_axis() const {
    return std::ranges::max(std::array{0, 1, 2}, {}, [this](int axis) { return extent(axis); });
  }
  [[nodiscard]] Position middle() const {
    return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
  }
  [[nodiscard]] Position furthest_from(Position position) const {
    for (int axis = 0; axis < 3; ++axis)
      position[axis] = position[axis] - low[axis] > high[axis] - position[axis] ? low[axis] : high[axis];
    return position;
  }

  Position low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Position high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
};

/// A k-d tree (Bentley 1975), held as an order of the points: each stretch has its median along its widest
/// axis in the middle. Points are known by their place in the given list.
class PointTree {
 public:
  explicit PointTree(const std::vector<Position>& points = {});

  /// Calls visit(point, distance) for each point that is nearer than `reach`.
  template <class Visit>
  void for_each_near(const Position& centre, double reach, const Visit& visit) const {
    search(centre, reach, 0, static_cast<int>(nodes_.size()), visit);
  }

  /// For each point, the distance to the nearest other, and that other; infinite and −1 if it is alone.
  [[nodiscard]] std::vector<std::pair<double, int>> nearest_others() const;

 private:
  struct Node {
    Position position;
    int point;
    int axis = 0;
  };

  void build(int begin, int end);

  /// `visit` may shorten the reach.
  template <class Visit>
  void search(const Position& centre, const double& reach, int begin, int end, const Visit& visit) const {
    if (begin == end) return;
    const int middle = (begin + end) / 2;
    const Node& node = nodes_[middle];
    const double beyond = centre.at(node.axis) - node.position.at(node.axis);
    search(centre, reach, beyond < 0 ? begin : middle + 1, beyond < 0 ? middle : end, visit);
    if (std::abs(beyond) >= reach) return;
    if (const double distance = distance_between(centre, node.position); distance < reach)
      visit(node.point, distance);
    search(centre, reach, beyond < 0 ? middle + 1 : begin, beyond < 0 ? end : middle, visit);
  }

  std::vector<Node> nodes_;
};

}  // namespace measopt

#include "numerics/point_tree.hpp"

#include <algorithm>
#include <span>

#include "numerics/linalg.hpp"

namespace measopt {

PointTree::PointTree(const std::vector<Position>& points) {
  nodes_.reserve(points.size());
  for (const Position& position : points) nodes_.push_back({position, count_of(nodes_)});
  build(0, count_of(nodes_));
}

void PointTree::build(int begin, int end) {
  if (end - begin < 2) return;
  const std::span<Node> own = std::span(nodes_).subspan(begin, end - begin);
  Box box;
  for (const Node& node : own) box.include(node.position);
  const int axis = box.widest_axis();
  const int middle = (begin + end) / 2;
  std::ranges::nth_element(own, own.begin() + (middle - begin), {},
                           [axis](const Node& node) { return node.position[axis]; });
  nodes_[middle].axis = axis;
  build(begin, middle);
  build(middle + 1, end);
}

std::vector<std::pair<double, int>> PointTree::nearest_others() const {
  std::vector<std::pair<double, int>> result(nodes_.size(), {infinity, -1});
  for (const Node& node : nodes_) {
    std::pair<double, int>& nearest = result[node.point];
    search(node.position, nearest.first, 0, count_of(nodes_), [&](int other, double distance) {
      if (other != node.point) nearest = {distance, other};
    });
  }
  return result;
}

}  // namespace measopt

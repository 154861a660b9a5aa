#pragma once

#include <memory>
#include <vector>

#include "criteria/objective.hpp"
#include "formulation/domain.hpp"

namespace measopt {

struct WeightedVertex {
  std::shared_ptr<const SparsePoint> vertex;
  double weight = 0;
};

/// A set of plans that is still to be searched.
struct Node {
  RestrictionPtr restriction{};
  double bound = infinity;  ///< No plan of the node scores more.
  // Where its parent's relaxation ended: hints that save work, and prove nothing.
  std::vector<WeightedVertex> vertices{};
  std::shared_ptr<const Tangent> tangent{};
  std::shared_ptr<const SparsePoint> centre{};
};

class Quest;

/// Bounds nodes and divides them. Each thread has its own.
class Explorer {
 public:
  virtual ~Explorer() = default;

  /// Every plan of the node is offered to the quest, closed with it, or left in a returned node.
  /// The most promising node comes last.
  virtual std::vector<Node> explore(Node node, Quest& quest) = 0;
};

}  // namespace measopt

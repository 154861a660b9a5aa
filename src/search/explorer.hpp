#pragma once

#include <memory>
#include <vector>

#include "search/bound.hpp"
#include "search/branching.hpp"
#include "search/plans/plan_search.hpp"

namespace measopt {

/// One thread's work on nodes: it asks the bounds, branches, and gives the plan search its share of the work.
///
/// Every plan of a node is offered to the incumbent, closed with it, or left in a child. A node is closed
/// only by the least of its bounds' estimates, so the choice among them affects the speed alone.
class Explorer {
 public:
  /// `seed` sets the plan search's course. Without `finds_plans`, all plans come from the bounds.
  Explorer(const Formulation& formulation, const std::vector<BoundType>& types, bool finds_plans, int seed);

  /// Before each search. The incumbent must outlive the calls that follow.
  void begin(Incumbent& incumbent);
  /// Looks for a good plan before any bound is asked, for no longer than the first will take.
  void find_first_plans();

  /// Appends the node's children; the more promising one comes last.
  void explore(Node node, std::vector<Node>& children);

  /// All work so far.
  [[nodiscard]] double work() const { return work_; }

 private:
  /// The estimate to branch on, from the cheapest bound that gives a point, or from a dearer one that is much
  /// lower. The node takes the least bound.
  std::optional<Estimate> ask_bounds(Node& node, const Domain& domain);
  Estimate ask(int index, Node& node, const Domain* domain);
  void divide(Node& node, std::optional<Domain>& domain, std::optional<Estimate> lead,
              std::vector<Node>& children);
  void spend(double work);
  [[nodiscard]] double plan_share() const;

  const Layout& layout_;
  std::vector<std::unique_ptr<Bound>> bounds_;
  Branching branching_;
  std::optional<PlanSearch> plans_;
  Incumbent* incumbent_ = nullptr;
  const Node* current_ = nullptr;
  double work_ = 0;
  double work_at_start_ = 0;
  double plan_credit_ = 0;
  double opinion_credit_ = 0;  ///< For dearer bounds, at nodes that a cheaper one could lead.
};

}  // namespace measopt

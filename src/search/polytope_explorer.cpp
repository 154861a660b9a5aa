#include "search/polytope_explorer.hpp"

#include <algorithm>

#include "search/branching.hpp"
#include "search/local_search.hpp"
#include "search/node_objective.hpp"
#include "search/quest.hpp"
#include "search/rank_test.hpp"
#include "search/relaxation.hpp"
#include "search/rounding.hpp"

namespace measopt {
namespace {

constexpr int most_steps = 300;
constexpr int most_recentrings = 8;
constexpr long least_search_interval = 30;

class PolytopeExplorer final : public Explorer {
 public:
  explicit PolytopeExplorer(const Formulation& formulation)
      : layout_(formulation.layout),
        catalog_(layout_.problem.catalog),
        curved_(!formulation.curved.empty()),
        relaxation_(formulation),
        branching_(layout_),
        objective_(layout_) {}

  std::vector<Node> explore(Node node, Quest& quest) override {
    quest.count_nodes(1);
    const std::optional<Domain> domain = Domain::make(layout_, node.restriction.get(), quest.goal.budget);
    if (!domain || is_singular_throughout(*domain, node, quest)) return {};
    const Index items = count_of(catalog_.items);
    if (domain->lower.head(items) == domain->upper.head(items)) {
      SparsePoint only;
      for (int item = 0; item < items; ++item) only.push_back({item, domain->lower(item)});
      quest.offer(round_down(catalog_, only));
      return {};
    }
    std::erase_if(node.vertices, [&](const WeightedVertex& kept) {
      return std::ranges::any_of(
          *kept.vertex, [&](const Term& term) { return term.value > domain->upper(term.column) + 1e-9; });
    });
    if (!node.restriction) steps_since_search_ = 0;
    relaxation_.start(node, *domain, objective_.choose(*domain));
    relax(quest);
    node.bound = relaxation_.bound();
    node.tangent = std::make_shared<const Tangent>(relaxation_.tangent());
    node.centre = relaxation_.centre();
    const SparsePoint point = relaxation_.hull().point();
    if (node.bound > quest.cutoff()) look_for_plans(node, point, quest);
    if (node.bound <= quest.cutoff()) {
      quest.close(node);
      return {};
    }
    return divide(node, point, *domain, quest);
  }

 private:
  /// Only while there is no plan to prune with; after that, singular nodes have bounds far too low.
  bool is_singular_throughout(const Domain& domain, const Node& node, const Quest& quest) {
    if (!node.restriction || quest.cutoff() > -infinity || !layout_.problem.objective.has_targets())
      return false;
    if (!rank_test_) rank_test_.emplace(layout_);
    return !rank_test_->may_determine(domain);
  }

  /// Vertices supply the plans of an easy search. A hard one gets a share of local search, less as that
  /// fails.
  void look_for_plans(const Node& node, const SparsePoint& point, Quest& quest) {
    const double before = quest.cutoff();
    const bool due = steps_since_search_ >= search_interval_ &&
                     node.bound - before > 1e-3 * layout_.problem.objective.unit(node.bound);
    if (node.restriction && !due) return;
    Selection plan = round_greedily(catalog_, point, quest.goal.budget);
    quest.offer(plan);
    if (!due) return;
    if (!local_search_) local_search_.emplace(layout_.problem);
    local_search_->improve(std::move(plan), quest);
    steps_since_search_ = 0;
    search_interval_ = quest.cutoff() > before ? least_search_interval
                                               : std::min(2 * search_interval_, 100 * least_search_interval);
  }

  /// Until the node can be closed, or it is clear that it can't.
  void relax(Quest& quest) {
    const double finest = std::max(1e-10, 0.02 * std::min(quest.goal.gap, 1e-7));
    for (int steps = 0, recentrings = 0; steps < most_steps; ++steps) {
      ++steps_since_search_;
      const bool progressing = relaxation_.step(quest.cutoff(), finest, quest.watch);
      if (relaxation_.last_vertex()) quest.offer(round_down(catalog_, *relaxation_.last_vertex()));
      if (relaxation_.bound() <= quest.cutoff() || quest.should_stop()) return;
      if (progressing && !is_out_of_reach(relaxation_.score(), quest)) continue;
      if (!curved_ || is_out_of_reach(relaxation_.centre_score(), quest) ||
          ++recentrings > most_recentrings || !relaxation_.recentre())
        return;
    }
  }

  /// Whether a relaxed point scores above the cutoff, and is close enough to the optimum to branch on.
  [[nodiscard]] bool is_out_of_reach(double score, const Quest& quest) const {
    const double unit = layout_.problem.objective.unit(score);
    const double gap = relaxation_.bound() - score;
    return score > quest.cutoff() && gap <= std::min(score - quest.cutoff(), 0.02 * unit);
  }

  std::vector<Node> divide(const Node& node, const SparsePoint& point, const Domain& domain,
                           const Quest& quest) {
    std::optional<Split> split = branching_.exclude(point);
    if (!split) split = branching_.narrow(point, domain, relaxation_.gains());
    const std::vector<Bound> implied =
        relaxation_.implied_bounds(branching_.structural_columns(), quest.tie_level());
    const RestrictionPtr shared =
        implied.empty() ? node.restriction : std::make_shared<const Restriction>(node.restriction, implied);
    std::vector<Node> children;
    for (const Bound& bound : split.value()) {
      Node child{std::make_shared<const Restriction>(shared, std::vector{bound}), node.bound,
                 relaxation_.hull().vertices(), node.tangent, node.centre};
      std::erase_if(child.vertices, [&](const WeightedVertex& kept) {
        const auto holds = [&](const Bound& other) {
          return satisfies(*kept.vertex, other, layout_.polytope);
        };
        return !holds(bound) || !std::ranges::all_of(implied, holds);
      });
      children.push_back(std::move(child));
    }
    return children;
  }

  const Layout& layout_;
  const Catalog& catalog_;
  bool curved_;
  Relaxation relaxation_;
  Branching branching_;
  NodeObjective objective_;
  std::optional<RankTest> rank_test_;
  std::optional<LocalSearch> local_search_;
  long steps_since_search_ = 0;
  long search_interval_ = least_search_interval;
};

}  // namespace

std::unique_ptr<Explorer> make_polytope_explorer(const Formulation& formulation) {
  return std::make_unique<PolytopeExplorer>(formulation);
}

}  // namespace measopt

// The bound for any study: the best score over the fractional plans of the node's polytope, approached from
// above by simplicial decomposition (see polytope/relaxation.hpp).

#include <algorithm>
#include <map>

#include "search/bound.hpp"
#include "search/polytope/local_metric.hpp"
#include "search/polytope/node_objective.hpp"
#include "search/polytope/rank_test.hpp"
#include "search/polytope/relaxation.hpp"
#include "search/rounding.hpp"

namespace measopt {
namespace {

constexpr int most_steps = 300;
constexpr int most_recentrings = 8;
/// A point further than this from the relaxation's optimum is a poor guide to branching.
constexpr double widest_branching_gap = 0.02;

struct PolytopeStart final : WarmStart {
  PolytopeStart(Relaxation::Start start, double budget) : start(std::move(start)), budget(budget) {}
  [[nodiscard]] bool is_incremental() const override { return false; }

  Relaxation::Start start;
  double budget;
};

/// `raised` lists the columns whose lower bound is above 0.
bool lies_in(const SparsePoint& point, const Domain& domain, const std::vector<int>& raised,
             const Polytope& polytope) {
  constexpr double margin = tolerance::lp_feasibility;
  return std::ranges::all_of(
             point, [&](const Term& term) { return term.value <= domain.upper(term.column) + margin; }) &&
         std::ranges::all_of(
             raised, [&](int column) { return value_in(point, column) >= domain.lower(column) - margin; }) &&
         std::ranges::all_of(domain.tallies, [&](const Constraint& tally) {
           const double total = polytope.sum(tally.span, point);
           return total >= tally.lower - margin && total <= tally.upper + margin;
         });
}

class PolytopeBound final : public Bound {
 public:
  explicit PolytopeBound(const Formulation& formulation)
      : formulation_(formulation),
        layout_(formulation.layout),
        objective_(layout_),
        structural_(layout_.switches) {
    for (int s = 0; const Layout::SeriesColumns& series : layout_.series) {
      if (!layout_.problem.catalog.series[s++].sensor) structural_.push_back(series.count);
    }
  }

  [[nodiscard]] bool applies(const Query& /*query*/) override { return true; }

  Estimate estimate(const Query& query) override {
    const Domain& domain = *query.domain;
    if (is_singular_throughout(query)) return {-infinity};
    if (!relaxation_) relaxation_ = std::make_unique<Relaxation>(formulation_);
    relaxation_->start(start_for(query), query.node.bound, domain, objective_.choose(domain));
    relax(query);
    Estimate result{.bound = relaxation_->bound(),
                    .point = relaxation_->active_set().point(),
                    .warm = std::make_shared<PolytopeStart>(relaxation_->end(), query.incumbent.goal.budget),
                    .curvature = [this](int a, int b) { return curvature(a, b); }};
    metrics_.clear();
    if (result.bound > query.incumbent.cutoff())
      result.implied = relaxation_->implied_bounds(structural_, query.incumbent.tie_level());
    return result;
  }

  [[nodiscard]] double expected_work() const override {
    double per_step = formulation_.information.size() + 10 * layout_.problem.preconditioned.expansion_work();
    for (const MarkovChain& chain : formulation_.chains) per_step += 2 * std::pow(count_of(chain.times), 2);
    for (const VirtualNoise& block : formulation_.curved) per_step += 10 * std::pow(block.readings(), 2);
    return (layout_.problem.catalog.parameter_count + 3) * per_step;
  }

 private:
  /// Only while there is no plan to prune with; after that, singular nodes have bounds far too low.
  bool is_singular_throughout(const Query& query) {
    if (!query.node.restriction || query.incumbent.cutoff() > -infinity ||
        !layout_.problem.objective.has_targets())
      return false;
    if (!rank_test_) rank_test_.emplace(layout_);
    return !rank_test_->may_determine(*query.domain);
  }

  [[nodiscard]] Relaxation::Start start_for(const Query& query) const {
    const auto* parent = static_cast<const PolytopeStart*>(query.node.warm.get());
    if (parent == nullptr) return {};
    Relaxation::Start start = parent->start;
    std::vector<int> raised;
    for (int column = 0; column < query.domain->lower.size(); ++column) {
      if (query.domain->lower(column) > 0) raised.push_back(column);
    }
    std::erase_if(start.vertices, [&](const WeightedVertex& kept) {
      return parent->budget != query.incumbent.goal.budget ||
             !lies_in(kept.vertex->point, *query.domain, raised, layout_.polytope);
    });
    return start;
  }

  /// Until the node can be closed, or it is clear that it can't.
  void relax(const Query& query) {
    Incumbent& incumbent = query.incumbent;
    Relaxation& relaxation = *relaxation_;
    const double finest = std::max(
        tolerance::tie, tolerance::share_of_gap * std::min(incumbent.goal.gap, tolerance::finest_gap));
    for (int steps = 0, recentrings = 0; steps < most_steps; ++steps) {
      const bool progressing = relaxation.step(incumbent.cutoff(), finest, incumbent.deadline);
      if (const auto& vertex = relaxation.last_vertex(); vertex && may_beat(*vertex, incumbent))
        incumbent.offer(round_down(layout_, vertex->point));
      query.spend(relaxation.take_work());
      if (relaxation.bound() <= incumbent.cutoff() || incumbent.should_stop()) return;
      if (progressing && !is_out_of_reach(relaxation.score(), incumbent)) continue;
      if (formulation_.curved.empty() || is_out_of_reach(relaxation.centre_score(), incumbent) ||
          ++recentrings > most_recentrings || !relaxation.recentre())
        return;
    }
  }

  double curvature(int a, int b) {
    const int candidate = relaxation_->varying() != nullptr ? layout_.candidate_of(a) : 0;
    return metrics_.try_emplace(candidate, layout_.problem, *relaxation_, candidate)
        .first->second.between(
            formulation_.rows.of(a),
            formulation_.rows.of(b < 0 ? a : b).topRows(b < 0 ? 0 : formulation_.rows.count(b)));
  }

  /// Valuing a plan costs more than a first look at the vertex that it is rounded down from.
  [[nodiscard]] bool may_beat(const Vertex& vertex, const Incumbent& incumbent) const {
    const Problem& problem = layout_.problem;
    if (incumbent.tie_level() == -infinity) return true;
    const double score = problem.preconditioned.score_at(relaxation_->information_at(vertex), 0);
    return score == -infinity ||
           score >= incumbent.tie_level() - tolerance::integrality * problem.objective.unit(score);
  }

  /// Whether a relaxed point scores above the cutoff, and is close enough to the optimum to branch on.
  [[nodiscard]] bool is_out_of_reach(double score, const Incumbent& incumbent) const {
    const double gap = relaxation_->bound() - score;
    return score > incumbent.cutoff() &&
           gap <= std::min(score - incumbent.cutoff(),
                           widest_branching_gap * layout_.problem.objective.unit(score));
  }

  const Formulation& formulation_;
  const Layout& layout_;
  NodeObjective objective_;
  std::vector<int> structural_;  ///< The switches and the counts.
  std::unique_ptr<Relaxation> relaxation_;
  std::map<int, LocalMetric> metrics_;  ///< By candidate under variation, and otherwise one.
  std::optional<RankTest> rank_test_;
};

}  // namespace

BoundType polytope_bound() {
  return {"polytope", 30,
          [](const Formulation& formulation) { return std::make_unique<PolytopeBound>(formulation); }};
}

}  // namespace measopt

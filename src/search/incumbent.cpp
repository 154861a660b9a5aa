#include "search/incumbent.hpp"

#include "study/plan_check.hpp"
#include "study/times.hpp"

namespace measopt {

bool ValuedPlan::beats(const ValuedPlan& other, const Problem& problem) const {
  const double margin = tolerance::tie * problem.objective.unit(other.score);
  return score > other.score + margin || (score >= other.score - margin && !affordable(other.cost, cost));
}

Incumbent::Incumbent(const Problem& problem, const Goal& goal, const Deadline& deadline)
    : problem(problem),
      goal(goal),
      deadline(deadline),
      cutoff_(std::nextafter(goal.target.value_or(-infinity), -infinity)),
      tie_level_(cutoff_.load()) {}

void Incumbent::offer(const Selection& selection) {
  ValuedPlan plan{selection, -infinity, cost_of(problem.catalog, selection)};
  if (!affordable(plan.cost, goal.budget) || !keeps_limits(problem.catalog, selection)) return;
  if (is_best(selection)) return;
  const auto [score, error] =
      problem.value(selection, tie_level(), std::max(tolerance::share_of_gap * goal.gap, tolerance::tie));
  if (!std::isfinite(score)) return;
  plan.score = score;
  const std::scoped_lock lock(mutex_);
  closed_bound_ = std::max(closed_bound_, score + error);
  if (score < tie_level()) return;
  if (!best_ || best_->score < tie_level() || plan.beats(*best_, problem)) best_ = std::move(plan);
  if (goal.target) {
    target_met_ = true;
  } else if (score > peak_) {
    peak_ = score;
    cutoff_ = problem.objective.score_plus_gap(score, (1 - tolerance::share_of_gap) * goal.gap);
    tie_level_ = score - tolerance::tie * problem.objective.unit(score);
  }
}

bool Incumbent::is_best(const Selection& selection) const {
  const std::scoped_lock lock(mutex_);
  return best_ && best_->selection == selection;
}

void Incumbent::close(const Node& node) {
  if (node.bound <= tie_level()) return;
  constexpr std::size_t most_ties = 1000;
  const std::scoped_lock lock(mutex_);
  closed_bound_ = std::max(closed_bound_, node.bound);
  if (ties_.size() == most_ties)
    std::erase_if(ties_, [&](const Node& kept) { return kept.bound < tie_level(); });
  if (ties_.size() < most_ties) ties_.push_back(node.shelved());
}

bool Incumbent::should_stop() const {
  return target_met_ || nodes_ >= goal.node_limit || work_ > goal.work_limit || deadline.stop();
}

std::optional<ValuedPlan> Incumbent::best() const {
  const std::scoped_lock lock(mutex_);
  return best_;
}

double Incumbent::settled_bound() const {
  const std::scoped_lock lock(mutex_);
  return std::max({peak_, closed_bound_, tie_level()});
}

std::vector<Node> Incumbent::possible_ties() const {
  const std::scoped_lock lock(mutex_);
  std::vector<Node> nodes = ties_;
  std::erase_if(nodes, [&](const Node& node) { return node.bound < tie_level(); });
  return nodes;
}

}  // namespace measopt

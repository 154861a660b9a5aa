#include "search/searcher.hpp"

#include "search/design/design_explorer.hpp"
#include "search/outer_approximation.hpp"
#include "search/polytope_explorer.hpp"
#include "search/tree.hpp"
#include "study/plan_check.hpp"

namespace measopt {

SearchSpace::SearchSpace(const Problem& problem, int subset_limit)
    : problem(problem), subset_limit_(subset_limit), design_(Design::recognise(problem)) {}

SearchSpace::~SearchSpace() = default;

const Formulation& SearchSpace::formulation() const {
  const std::scoped_lock lock(mutex_);
  if (!formulation_) formulation_ = std::make_unique<Formulation>(problem, Mode::integer, subset_limit_);
  return *formulation_;
}

Searcher::Searcher(const SearchSpace& space, Method method, int threads) : space_(space), threads_(threads) {
  if (method == Method::outer_approximation)
    outer_approximation_ = std::make_unique<OuterApproximation>(space.formulation());
}

Searcher::~Searcher() = default;

Outcome Searcher::run(Quest& quest, std::optional<std::vector<Node>> roots) {
  const Problem& problem = space_.problem;
  if (quest.goal.budget < 0 || !problem.is_determinable) return {{}, -infinity, {}, 0};
  if (!roots) {
    if (outer_approximation_) outer_approximation_->search(quest);
    const std::optional<Node> root =
        space_.design() != nullptr ? design_root(*space_.design(), quest) : std::nullopt;
    using_design_ = root.has_value();
    roots = {root.value_or(Node{})};
  }
  auto& explorers = using_design_ ? design_explorers_ : polytope_explorers_;
  while (count_of(explorers) < threads_) {
    explorers.push_back(using_design_ ? make_design_explorer(*space_.design())
                                      : make_polytope_explorer(space_.formulation()));
  }
  const std::optional<double> open = search_tree(std::move(*roots), quest, explorers);
  Outcome outcome{quest.best(), std::max(quest.settled_bound(), open.value_or(-infinity)), {}, quest.nodes()};
  if (open && !(quest.goal.target && outcome.best))
    outcome.stopped = quest.watch.stop().value_or(Status::time_limit);
  return outcome;
}

Outcome Searcher::search(const Goal& goal, const std::vector<Selection>& known, const Watch& watch) {
  Quest quest(space_.problem, goal, watch);
  for (const Selection& plan : known) quest.offer(plan);
  return run(quest, std::nullopt);
}

Outcome Searcher::search_preferring_cheaper(const Goal& goal, const std::vector<Selection>& known,
                                            const Watch& watch) {
  const Problem& problem = space_.problem;
  Quest quest(problem, goal, watch);
  for (const Selection& plan : known) quest.offer(plan);
  Outcome outcome = run(quest, std::nullopt);
  if (!outcome.best || outcome.stopped) return outcome;
  // Only nodes that were closed within the gap can hold a tie. This is a preference and no part of the proof,
  // so its work is limited: near-ties below the LP's tolerance could otherwise be enumerated for ever.
  const std::vector<Node> roots = quest.possible_ties();
  const long last_node = outcome.nodes + (goal.gap > 1e-6 ? 20 : 1000);
  const Watch quiet{watch.time_limit, watch.interrupt, {}, watch.clock};
  while (outcome.nodes < last_node && !watch.stop()) {
    Quest cheaper(problem,
                  {problem.costs.below(outcome.best->cost), 0, quest.tie_level(), last_node - outcome.nodes},
                  quiet);
    Outcome found = run(cheaper, roots);
    outcome.nodes += found.nodes;
    if (!found.best) break;
    outcome.best = std::move(found.best);
    drop_useless_picks(*outcome.best, quest.tie_level());
    outcome.bound = std::max(outcome.bound, outcome.best->score);
  }
  return outcome;
}

void Searcher::drop_useless_picks(ValuedPlan& plan, double level) const {
  const Problem& problem = space_.problem;
  for (int k = count_of(plan.selection) - 1; k >= 0; --k) {
    Selection fewer = plan.selection;
    fewer.erase(fewer.begin() + k);
    if (!keeps_limits(problem.catalog, fewer)) continue;
    if (const double score = problem.score(fewer); score >= level)
      plan = {fewer, score, cost_of(problem.catalog, fewer)};
  }
}

}  // namespace measopt

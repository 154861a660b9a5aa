#include "search/searcher.hpp"

#include <algorithm>
#include <set>

#include "search/outer_approximation.hpp"
#include "search/tree.hpp"
#include "study/plan_check.hpp"

namespace measopt {

namespace {

/// Nodes for the search for a cheaper plan that ties: after a proof in full, and after one to a wider gap.
constexpr long tie_nodes = 1000;
constexpr long tie_nodes_within_gap = 20;
/// Finding a tie costs about a node for each so many of its picks.
constexpr int picks_per_node = 10;
constexpr int most_failed_drops = 50;

}  // namespace

const Formulation& SearchSpace::formulation() const {
  const std::scoped_lock lock(mutex_);
  if (!formulation_) formulation_ = std::make_unique<Formulation>(problem, Mode::reduced, parts.subset_limit);
  return *formulation_;
}

Searcher::Searcher(const SearchSpace& space, Method method, int threads) : space_(space), threads_(threads) {
  if (method == Method::outer_approximation)
    outer_approximation_ = std::make_unique<OuterApproximation>(space.problem);
}

Searcher::~Searcher() = default;

Goal Searcher::limited(Goal goal) const {
  goal.work_limit = space_.parts.work_limit;
  return goal;
}

Outcome Searcher::run(Incumbent& incumbent, const std::optional<std::vector<Node>>& roots) {
  const Problem& problem = space_.problem;
  if (incumbent.goal.budget < 0 || !problem.is_determinable) return {{}, -infinity, {}, 0};
  for (const Selection& plan : space_.parts.starts) incumbent.offer(plan);
  if (!roots && outer_approximation_) outer_approximation_->search(incumbent);
  while (count_of(explorers_) < threads_) {
    explorers_.push_back(std::make_unique<Explorer>(space_.formulation(), space_.parts.bounds,
                                                    space_.parts.finds_plans, count_of(explorers_)));
  }
  for (const auto& explorer : explorers_) explorer->begin(incumbent);
  if (!roots) explorers_[0]->find_first_plans();
  const std::optional<double> open = search_tree(roots.value_or(std::vector<Node>(1)), incumbent, explorers_);
  Outcome outcome{
      incumbent.best(), std::max(incumbent.settled_bound(), open.value_or(-infinity)), {}, incumbent.nodes()};
  if (open && !(incumbent.goal.target && outcome.best))
    outcome.stopped = incumbent.deadline.stop().value_or(Status::time_limit);
  return outcome;
}

Outcome Searcher::search(const Goal& goal, const std::vector<Selection>& known, const Deadline& deadline) {
  Incumbent incumbent(space_.problem, limited(goal), deadline);
  for (const Selection& plan : known) incumbent.offer(plan);
  return run(incumbent, std::nullopt);
}

Outcome Searcher::search_preferring_cheaper(const Goal& goal, const std::vector<Selection>& known,
                                            const Deadline& deadline) {
  const Problem& problem = space_.problem;
  Incumbent incumbent(problem, limited(goal), deadline);
  for (const Selection& plan : known) incumbent.offer(plan);
  Outcome outcome = run(incumbent, std::nullopt);
  if (!outcome.best || outcome.stopped) return outcome;
  // Only nodes that were closed within the gap can hold a tie. This is a preference and no part of the proof,
  // so its work is limited: near-ties below the LP's tolerance could otherwise be enumerated for ever.
  const std::optional roots = incumbent.possible_ties();
  long last_node = outcome.nodes + (goal.gap > 10 * tolerance::finest_gap ? tie_nodes_within_gap : tie_nodes);
  const Deadline quiet{deadline.time_limit, deadline.interrupt, {}, deadline.clock};
  while (outcome.nodes < last_node && !deadline.stop()) {
    Incumbent cheaper(problem,
                      limited({problem.costs.below(outcome.best->cost), 0, incumbent.tie_level(),
                               last_node - outcome.nodes}),
                      quiet);
    Outcome found = run(cheaper, roots);
    outcome.nodes += found.nodes;
    if (!found.best) break;
    outcome.best = std::move(found.best);
    drop_useless_picks(*outcome.best, incumbent.tie_level(), deadline);
    outcome.bound = std::max(outcome.bound, outcome.best->score);
    last_node -= count_of(outcome.best->selection) / picks_per_node;
  }
  return outcome;
}

// Each trial values a whole plan, and a plan may have thousands of useless picks. So they go in batches that
// double, the faintest first.
void Searcher::drop_useless_picks(ValuedPlan& plan, double level, const Deadline& deadline) const {
  const Problem& problem = space_.problem;
  std::vector<std::pair<double, int>> waiting;  // Size and item, to be taken from the back.
  for (const Pick& pick : plan.selection)
    waiting.emplace_back(-problem.in_basis(problem.fisher.solo(pick.item)).squaredNorm(), pick.item);
  std::ranges::sort(waiting);
  for (int batch = 1, failures = 0; !waiting.empty() && failures < most_failed_drops && !deadline.stop();) {
    batch = std::min(batch, count_of(waiting));
    std::set<int> items;
    for (const auto& [size, item] : std::span(waiting).last(batch)) items.insert(item);
    Selection fewer = plan.selection;
    std::erase_if(fewer, [&](const Pick& pick) { return items.contains(pick.item); });
    const double score = keeps_limits(problem.catalog, fewer) ? problem.score(fewer) : -infinity;
    if (score >= level) plan = {fewer, score, cost_of(problem.catalog, fewer)};
    if (score >= level || batch == 1) waiting.resize(waiting.size() - batch);
    failures += score >= level ? 0 : 1;
    batch = score >= level ? 2 * batch : std::max(1, batch / 4);
  }
}

}  // namespace measopt

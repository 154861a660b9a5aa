#include "search/explorer.hpp"

#include <algorithm>

#include "search/rounding.hpp"

namespace measopt {
namespace {

/// The plan search waits until it may work this long.
constexpr double least_plan_turn = 5e5;
constexpr double quick_bound = 1e7;
constexpr double longest_first_turn = 2e8;
/// Its share halves after this many kicks in vain, and is full only while the gap is this wide.
constexpr double patience_in_kicks = 80;
constexpr double wide_gap = 0.1;
/// In a shorter search than this, the share is smaller in proportion.
constexpr double long_search = 1e8;
constexpr double least_plan_share = 1.0 / 50;

/// Dearer bounds may spend this much at first, and this share of all work later, on nodes that they don't
/// take over.
constexpr double first_opinion_credit = 2e7;
constexpr double opinion_share = 0.2;
constexpr double work_of_a_node = 500;

}  // namespace

Explorer::Explorer(const Formulation& formulation, const std::vector<BoundType>& types, bool finds_plans,
                   int seed)
    : layout_(formulation.layout), branching_(formulation) {
  for (const BoundType& type : types) bounds_.push_back(type.make(formulation));
  if (finds_plans) plans_.emplace(formulation, seed);
}

void Explorer::begin(Incumbent& incumbent) {
  incumbent_ = &incumbent;
  work_at_start_ = work_;
  plan_credit_ = 0;
  opinion_credit_ = first_opinion_credit;
  if (plans_) plans_->begin(incumbent);
}

void Explorer::find_first_plans() {
  const std::optional<Domain> domain = Domain::make(layout_, nullptr, incumbent_->goal.budget);
  if (!plans_ || !domain) return;
  plans_->improve(0, nullptr);
  const Node root;
  for (const auto& bound : bounds_) {
    if (bound->expected_work() == 0 || !bound->applies({root, &*domain, *incumbent_})) continue;
    // A quick bound finds plans sooner than exchanges do.
    const double work = bound->expected_work();
    plans_->improve(std::min(work * std::min(1.0, work / quick_bound), longest_first_turn), nullptr);
    return;
  }
}

double Explorer::plan_share() const {
  const double cutoff = incumbent_->cutoff();
  const double gap =
      cutoff == -infinity ? infinity : (current_->bound - cutoff) / layout_.problem.objective.unit(cutoff);
  const double hope = patience_in_kicks / (patience_in_kicks + plans_->kicks_in_vain());
  return std::max(least_plan_share, hope * std::min(1.0, gap / wide_gap) *
                                        std::min(1.0, (work_ - work_at_start_) / long_search));
}

void Explorer::spend(double work) {
  work_ += work;
  incumbent_->count_work(work);
  if (!plans_) return;
  plan_credit_ += work * plan_share();
  if (plan_credit_ >= least_plan_turn) plan_credit_ -= plans_->improve(plan_credit_, current_->point.get());
}

Estimate Explorer::ask(int index, Node& node, const Domain* domain) {
  if (node.leader != index) {
    Node cold{node.restriction, node.bound, node.point};
    cold.leader = index;
    Estimate estimate = ask(index, cold, domain);
    node.bound = cold.bound;
    node.declined |= cold.declined;
    return estimate;
  }
  Estimate estimate =
      bounds_[index]->estimate({node, domain, *incumbent_, [&](double work) { spend(work); }});
  node.bound = std::min(node.bound, estimate.bound);
  if (estimate.gives_up) node.declined |= 1U << static_cast<unsigned>(index);
  return estimate;
}

std::optional<Estimate> Explorer::ask_bounds(Node& node, const Domain& domain) {
  std::optional<Estimate> lead;
  int leader = -1;
  for (int k = 0; k < count_of(bounds_) && node.bound > incumbent_->cutoff(); ++k) {
    if (lead && !lead->may_be_loose) break;
    const bool on_credit = lead && k > node.leader;
    if ((node.declined >> static_cast<unsigned>(k) & 1U) != 0 ||
        (on_credit && bounds_[k]->expected_work() > opinion_credit_) ||
        !bounds_[k]->applies({node, &domain, *incumbent_}))
      continue;
    const double before = work_;
    Estimate estimate = ask(k, node, &domain);
    const double cutoff = incumbent_->cutoff();
    const bool leads = estimate.point &&
                       (!lead || cutoff == -infinity || estimate.bound - cutoff < (lead->bound - cutoff) / 2);
    if (on_credit && !leads) opinion_credit_ -= work_ - before;
    if (!leads) continue;
    lead = std::move(estimate);
    leader = k;
  }
  node.leader = leader;
  return lead;
}

void Explorer::explore(Node node, std::vector<Node>& children) {
  incumbent_->count_nodes(1);
  current_ = &node;
  const double before = work_;
  spend(work_of_a_node);
  std::optional<Estimate> lead;
  std::optional<Domain> domain;
  if (node.is_in_a_dive()) lead = ask(node.leader, node, nullptr);
  if (node.bound > incumbent_->cutoff() && !(lead && lead->point)) {
    domain = Domain::make(layout_, node.restriction.get(), incumbent_->goal.budget);
    if (!domain) return;
    if (node.is_in_a_dive()) node.warm.reset();
    const Index items = count_of(layout_.problem.catalog.items);
    lead = domain->lower.head(items) == domain->upper.head(items) ? std::nullopt : ask_bounds(node, *domain);
  }
  opinion_credit_ += opinion_share * (work_ - before);
  node.warm = lead ? std::move(lead->warm) : nullptr;
  if (lead && !lead->implied.empty())
    node.restriction =
        std::make_shared<const Restriction>(std::move(node.restriction), std::move(lead->implied));
  if (plans_ && node.bound > incumbent_->cutoff() && lead &&
      (!node.point || incumbent_->cutoff() == -infinity))
    plans_->round(lead->point.value());
  divide(node, domain, std::move(lead), children);
}

void Explorer::divide(Node& node, std::optional<Domain>& domain, std::optional<Estimate> lead,
                      std::vector<Node>& children) {
  const auto is_closed = [&] {
    if (node.bound > incumbent_->cutoff()) return false;
    incumbent_->close(node);
    return true;
  };
  if (is_closed()) return;
  std::optional<Split> split = lead ? branching_.exclude(*lead, domain ? &*domain : nullptr) : std::nullopt;
  node.point = std::make_shared<const SparsePoint>(lead ? std::move(lead->point.value()) : SparsePoint());
  if (!split) {
    if (lead) incumbent_->offer(round_down(layout_, *node.point));
    if (is_closed()) return;
    domain = Domain::make(layout_, node.restriction.get(), incumbent_->goal.budget);
    if (!domain) return;
    split = branching_.narrow(*node.point, *domain);
  }
  if (!split) {
    SparsePoint only;
    for (int item = 0; item < count_of(layout_.problem.catalog.items); ++item)
      only.push_back({item, domain.value().lower(item)});
    return incumbent_->offer(round_down(layout_, only));
  }
  for (const Constraint& constraint : *split) {
    children.push_back(node);
    children.back().restriction =
        std::make_shared<const Restriction>(node.restriction, std::vector{constraint});
  }
}

}  // namespace measopt

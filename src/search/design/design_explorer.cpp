#include "search/design/design_explorer.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "search/cushion.hpp"
#include "search/design/exchange.hpp"

namespace measopt {
namespace {

using kernels::dust;

/// A dive hands its unfinished nodes back to the tree after this much work, about 20 ms.
constexpr long dive_work = 6'000'000;
constexpr int deepest = 200;
/// An allocation's ridge and error go by tr M, and would swamp a direction with a smaller share of it. That
/// happens where the basis is set by a very precise reading that the budget can't buy.
constexpr double faintest_direction = 1e-8;
constexpr long nodes_between_looks = 64;  ///< At the clock and the target.

class DesignExplorer final : public Explorer {
 public:
  explicit DesignExplorer(const Design& design)
      : design_(design),
        size_(design.problem.catalog.parameter_count),
        shift_(-2 * design.problem.bases[0].log_det),
        cushion_(determinant_cushion(design.problem)),
        exchange_(design) {}

  std::vector<Node> explore(Node node, Quest& quest) override {
    quest_ = &quest;
    nodes_ = 0;
    std::optional<Allocation> start = allocation_for(node);
    if (!start) return {};
    if (levels_.empty()) levels_.push_back(*start);
    levels_[0] = std::move(*start);
    work_end_ = mover_.work + dive_work;
    dive(0, std::move(node.restriction), node.bound);
    quest.count_nodes(std::max(nodes_, 1L));
    if (!unfinished_.empty() && !quest.should_stop()) search_for_plans(quest);
    std::ranges::reverse(unfinished_);
    return std::exchange(unfinished_, {});
  }

 private:
  /// A large tree is worth a share of the time in heuristics; a smaller share the longer they fail.
  void search_for_plans(Quest& quest) {
    const auto best = quest.best();
    if (!best || ++dives_since_search_ < search_interval_) return;
    dives_since_search_ = 0;
    const double before = quest.cutoff();
    exchange_.run(best->selection, dive_work, quest);
    search_interval_ = quest.cutoff() > before ? 1 : std::min(search_interval_ * 2, 32);
  }

  [[nodiscard]] std::optional<Allocation> allocation_for(const Node& node) const {
    const double money = design_.spendable(quest_->goal.budget);
    Allocation a(design_, money);
    const std::vector<double>& costs = a.candidates->costs;
    for (const Restriction* r = node.restriction.get(); r != nullptr; r = r->parent.get()) {
      for (const Bound& bound : r->bounds) impose(a, bound.column + 1, bound);
    }
    if (node.centre) {
      for (const Term& term : *node.centre) a.spend[term.column + 1] = term.value * costs[term.column + 1];
    }
    double needed = 0;
    double extra = 0;
    for (int i = 1; i < count_of(costs); ++i) {
      if (a.lower[i] > a.upper[i]) return std::nullopt;
      a.spend[i] = std::clamp(a.spend[i], a.lower[i], a.upper[i]);
      needed += a.lower[i];
      extra += a.spend[i] - a.lower[i];
    }
    if (needed > money * (1 + 1e-12)) return std::nullopt;
    const double kept = extra > 0 ? std::clamp((money - needed) / extra, 0.0, 1.0) : 0;
    for (int i = 1; i < count_of(costs); ++i) a.spend[i] = a.lower[i] + kept * (a.spend[i] - a.lower[i]);
    a.spend[0] = std::max(0.0, money - needed - kept * extra);
    a.compact();
    a.refresh();
    return a;
  }

  static void impose(Allocation& a, int index, const Bound& bound) {
    a.lower[index] = std::max(a.lower[index], bound.lower * a.candidates->costs[index]);
    a.upper[index] = std::min(a.upper[index], bound.upper * a.candidates->costs[index]);
  }

  /// The second child of each node carries on in place.
  void dive(int depth, RestrictionPtr restriction, double bound) {
    Allocation& a = levels_[depth];
    if (depth + 1 == count_of(levels_)) levels_.push_back(a);
    while (true) {
      if (nodes_ % nodes_between_looks == 1 && quest_->should_stop()) work_end_ = -1;
      if (nodes_ > 0 && (mover_.work > work_end_ || depth == deepest)) {
        unfinished_.push_back(as_node(a, std::move(restriction), bound));
        return;
      }
      ++nodes_;
      std::vector<Bound> implied;
      bound = relax(a, bound, implied);
      const int index = bound > quest_->cutoff() ? branching_candidate(a) : 0;
      if (bound >= quest_->tie_level()) {
        if (!implied.empty())
          restriction = std::make_shared<const Restriction>(std::move(restriction), std::move(implied));
      }
      if (bound <= quest_->cutoff()) {
        if (bound >= quest_->tie_level()) quest_->close(as_node(a, std::move(restriction), bound));
        return;
      }
      if (index < 0) return;
      const int item = a.candidates->items[index];
      const double cost = a.candidates->costs[index];
      const double below =
          std::min(std::floor(a.spend[index] / cost + 1e-6), std::round(a.upper[index] / cost) - 1);
      const Bound more{.column = item, .lower = below + 1};
      const Bound fewer{.column = item, .upper = below};
      levels_[depth + 1] = a;
      if (enforce(levels_[depth + 1], index, more))
        dive(depth + 1, std::make_shared<const Restriction>(restriction, std::vector{more}), bound);
      if (!enforce(a, index, fewer)) return;
      restriction = std::make_shared<const Restriction>(std::move(restriction), std::vector{fewer});
    }
  }

  /// Improves the allocation until the node is pruned or clearly can't be, and returns its bound.
  double relax(Allocation& a, double bound, std::vector<Bound>& implied) {
    constexpr int most_rounds = 5000;
    for (int round = 1;; ++round) {
      bool moving = true;
      for (int step = 0; step < 3 && moving; ++step) moving = improve(a);
      // At the highest gain that is still for sale, no allocation has ⟨M⁻¹, M'⟩ above P + regret.
      const double price = std::max(0.0, kernels::best_taker(a.spending()).merit);
      const double score = (a.log_det + shift_) / size_;
      const double linear = 1 + kernels::regret(a.spending(), price) / size_;
      const double allowance = a.error + cushion_ * std::sqrt(a.error / epsilon) + 1e-12;
      const double here = score + std::log(linear) + allowance;
      bound = std::min(bound, here);
      const double cutoff = quest_->cutoff();
      if (bound <= cutoff) return bound;
      const bool hurried = round % 16 == 0 && quest_->should_stop();
      const bool done = !moving || hurried || round == most_rounds ||
                        (score > cutoff && here - score < 2 * (score - cutoff));
      if (done || round % 8 == 0) {
        const double spare = size_ * (linear - std::exp(quest_->tie_level() - score - allowance));
        tighten(a, price, spare, implied);
        a.compact();
      }
      if (done) return bound;
    }
  }

  /// One exchange of the best length; whether there was one to make.
  bool improve(Allocation& a) {
    const int taker = kernels::best_taker(a.spending()).index;
    if (taker < 0) return false;
    const double* cross = mover_.choose_taker(a, taker);
    const auto [donor, rise] = kernels::best_donor(a.spending(), taker, cross);
    if (donor < 0 || a.gain[taker] - a.gain[donor] < (1e-10 + a.error) * a.gain[taker]) return false;
    const double bend = std::max(a.gain[taker] * a.gain[donor] - cross[donor] * cross[donor], 1e-200);
    const double amount = std::min({(a.gain[taker] - a.gain[donor]) / (2 * bend),
                                    a.spend[donor] - a.lower[donor], a.upper[taker] - a.spend[taker]});
    mover_.choose_donor(a, donor);
    mover_.move(a, amount, amount);
    return true;
  }

  /// Each pick away from the bound that the price favours uses up some of what the node has to spare.
  static void tighten(Allocation& a, double price, double spare, std::vector<Bound>& implied) {
    for (int i = 1; i < a.candidates->count(); ++i) {
      const double loss = std::abs(a.gain[i] - price);
      if (loss * (a.upper[i] - a.lower[i]) <= spare) continue;
      const double cost = a.candidates->costs[i];
      const double reach = std::floor(spare / (loss * cost));
      Bound bound{.column = a.candidates->items[i]};
      if (a.gain[i] < price) {
        bound.upper = std::max(std::round(a.lower[i] / cost) + reach, std::ceil((a.spend[i] - dust) / cost));
      } else {
        bound.lower = std::min(std::round(a.upper[i] / cost) - reach, std::floor((a.spend[i] + dust) / cost));
      }
      if (bound.upper * cost >= a.upper[i] && bound.lower * cost <= a.lower[i]) continue;
      impose(a, i, bound);
      implied.push_back(bound);
    }
  }

  /// The candidate to branch on, or −1 if none is free. A whole allocation is offered on the way.
  int branching_candidate(const Allocation& a) {
    int chosen = -1;
    int any_free = -1;
    double best = 1e-6;
    double uncommitted = a.spend[0];
    for (int i = 1; i < a.candidates->count(); ++i) {
      if (a.upper[i] - a.lower[i] <= dust) continue;
      uncommitted += a.spend[i] - a.lower[i];
      if (any_free < 0 || a.spend[i] - a.lower[i] > a.spend[any_free] - a.lower[any_free]) any_free = i;
      if (a.spend[i] - a.lower[i] <= dust) continue;
      const double picks = a.spend[i] / a.candidates->costs[i];
      const double fraction = picks - std::floor(picks + 1e-6);
      if (fraction <= best) continue;
      best = fraction;
      chosen = i;
    }
    if (chosen >= 0) return chosen;
    quest_->offer(a.selection());
    return uncommitted < 0.5 ? -1 : any_free;  // The cheapest pick costs 1.
  }

  /// Imposes the bound and moves money until it holds; whether that is possible.
  bool enforce(Allocation& a, int index, const Bound& bound) {
    impose(a, index, bound);
    while (a.spend[index] > a.upper[index] + dust) {
      const int taker = std::max(0, kernels::best_taker(a.spending()).index);
      const double excess = a.spend[index] - a.upper[index];
      transfer(a, index, taker, taker == 0 ? excess : std::min(excess, a.upper[taker] - a.spend[taker]));
    }
    while (a.spend[index] < a.lower[index] - dust) {
      const int donor = kernels::worst_donor(a.spending()).index;
      if (donor < 0) return a.spend[index] > a.lower[index] - 1e-7 * (1 + a.lower[index]);
      transfer(a, donor, index, std::min(a.lower[index] - a.spend[index], a.spend[donor] - a.lower[donor]));
    }
    return true;
  }

  void transfer(Allocation& a, int donor, int taker, double amount) {
    mover_.choose_taker(a, taker);
    mover_.choose_donor(a, donor);
    mover_.move(a, amount, amount);
  }

  static Node as_node(const Allocation& a, RestrictionPtr restriction, double bound) {
    SparsePoint point;
    for (int i = 1; i < a.candidates->count(); ++i) {
      if (a.spend[i] > a.lower[i])
        point.push_back({a.candidates->items[i], a.spend[i] / a.candidates->costs[i]});
    }
    return {.restriction = std::move(restriction),
            .bound = bound,
            .centre = std::make_shared<const SparsePoint>(std::move(point))};
  }

  const Design& design_;
  double size_;
  double shift_;  ///< From ln det in the basis to ln det M.
  double cushion_;
  Mover mover_;
  ExchangeSearch exchange_;
  int dives_since_search_ = 0;
  int search_interval_ = 1;
  std::deque<Allocation> levels_;
  std::vector<Node> unfinished_;
  Quest* quest_ = nullptr;
  long nodes_ = 0;
  long work_end_ = 0;
};

}  // namespace

std::unique_ptr<Explorer> make_design_explorer(const Design& design) {
  return std::make_unique<DesignExplorer>(design);
}

std::optional<Node> design_root(const Design& design, Quest& quest) {
  const long work = std::min(dive_work / 4, 60L * design.all->count() * design.all->count());
  const Selection start = ExchangeSearch(design).run({}, work, quest);
  const Problem& problem = design.problem;
  if (!std::isfinite(problem.score(start))) return std::nullopt;
  const Vector diagonal =
      problem.in_basis(problem.model.rows(start, Information::exact)).colwise().squaredNorm();
  if (diagonal.minCoeff() < faintest_direction * diagonal.sum()) return std::nullopt;
  SparsePoint point;
  for (const Pick& pick : start) point.push_back({pick.item, static_cast<double>(pick.count)});
  return Node{.centre = std::make_shared<const SparsePoint>(std::move(point))};
}

}  // namespace measopt

// Any built-in criterion on M⁻¹, where the budget is the only limit that is left and errors are independent.
// E and G are bounded through a mean of their variances (see exchange/mixture.hpp).
//
// Pairwise exchanges approach the best fractional plan with no LP. At any allocation, with the gains g_i and
// any price λ ≥ 0 of money, no plan has a linear gain above total + regret, where
//
//     regret = Σ |g_i − λ| × (the distance from candidate i's spending to the bound that λ favours).
//
// The score is concave and homogeneous, so it is at most score + ln(1 + regret/total). An estimate of the
// rounding in the gains is added; where that would keep a node open, the node goes to the next bound.

#include <algorithm>
#include <cmath>

#include "search/bound.hpp"
#include "search/cushion.hpp"
#include "search/exchange/pairwise_exchange.hpp"
#include "study/capacity.hpp"

namespace measopt {
namespace {

/// A step takes the square of a candidate's rows.
constexpr int most_rows_each = 4;
/// Amounts of money are compared to `tolerance::dust`, which needs costs of like size.
constexpr double widest_cost_ratio = 1e6;
constexpr int steps_per_round = 3;
constexpr int rounds_per_tightening = 8;
/// Steps on a mixture's weights, from its parent's and from equal ones.
constexpr int mixture_rounds = 6;
constexpr int first_mixture_rounds = 60;
constexpr int most_rounds = 5000;
/// An allocation further than this from the optimum is a poor guide to branching.
constexpr double widest_exchange_gap = 0.3;

class ExchangeBound final : public Bound {
 public:
  explicit ExchangeBound(const Formulation& formulation)
      : formulation_(formulation), layout_(formulation.layout), form_(ClosedForm::of(formulation)) {
    if (!form_) return;
    exchange_.emplace(*form_);
    cushion_ = exchange_cushion(layout_.problem);
  }

  // Without a plan to prune with, the LP's rows on rank do more; and only the LP can branch on regions.
  [[nodiscard]] bool applies(const Query& query) override {
    const Domain& domain = *query.domain;
    if (!form_ || layout_.polytope.regions >= 0 || query.incumbent.cutoff() <= -capacity::magnitude ||
        !domain.tallies.empty() || has_gates_or_spacing(layout_, domain))
      return false;
    const Remainder remainder(layout_, domain);
    if (!remainder.is_whole_story || remainder.open.empty()) return false;
    const auto [least, most] = std::ranges::minmax(remainder.open, {}, &Remainder::Open::cost);
    return least.cost > 0 && most.cost <= widest_cost_ratio * least.cost &&
           std::ranges::all_of(remainder.open, [&](const Remainder::Open& open) {
             return formulation_.rows.count(open.item) <= most_rows_each;
           });
  }

  Estimate estimate(const Query& query) override {
    const std::shared_ptr<Allocation> allocation =
        query.domain != nullptr ? start(query) : child_of(query.node);
    if (!allocation) return {-infinity};
    Estimate result = allocation->mixture ? relax_mixture(*allocation, query) : relax(*allocation, query);
    result.warm = allocation;
    result.may_be_loose = allocation->has_few_readings || allocation->mixture;
    if (result.gives_up || result.bound <= query.incumbent.cutoff()) return result;
    result.point = allocation->point();
    result.pivot = allocation->weightiest_fraction();
    return result;
  }

  [[nodiscard]] double expected_work() const override {
    const double size = layout_.problem.catalog.parameter_count;
    return (static_cast<double>(formulation_.rows.all().rows()) + size + 100) * size * (20 + 5 * size);
  }

 private:
  std::shared_ptr<Allocation> start(const Query& query) {
    const Remainder remainder(layout_, *query.domain);
    if (remainder.money < 0) return nullptr;
    SparsePoint hint = query.node.point ? *query.node.point : SparsePoint();
    if (const auto best = hint.empty() ? query.incumbent.best() : std::nullopt) {
      for (const Pick& pick : best->selection) hint.push_back({pick.item, 1.0 * pick.count});
    }
    std::optional<Mixture> mixture;
    if (const Objective& objective = layout_.problem.preconditioned; !objective.smooth())
      form_.value().set_targets(mixture.emplace(objective.traits()).targets());
    auto allocation = std::make_shared<Allocation>(form_.value(), formulation_.rows, remainder, hint);
    allocation->mixture = std::move(mixture);
    allocation->has_few_readings = has_few_readings(layout_, *query.domain);
    query.spend(expected_work() / 10);
    return allocation;
  }

  std::shared_ptr<Allocation> child_of(const Node& node) {
    auto allocation = std::static_pointer_cast<Allocation>(node.warm);
    if (node.warm.use_count() > 2) allocation = std::make_shared<Allocation>(*allocation);
    if (allocation->mixture) form_.value().set_targets(allocation->mixture->targets());
    const Constraint& constraint = node.restriction->constraints[0];
    const std::vector<int>& items = allocation->candidates->items;
    const auto found = std::ranges::lower_bound(items, constraint.column);
    if (found == items.end() || *found != constraint.column) return allocation;
    return exchange_.value().enforce(*allocation, static_cast<int>(found - items.begin()), constraint)
               ? allocation
               : nullptr;
  }

  /// What the allocation proves as it stands.
  struct Certificate {
    double price;
    double linear;  ///< 1 + regret/total.
    double allowance;
    double bound;  ///< Infinite if the table can't be trusted.
  };

  [[nodiscard]] Certificate certify(const Allocation& a) const {
    const GainTable& table = a.table;
    const double price = std::max(0.0, kernels::best_taker(a.spending()).merit);
    const double linear = 1 + std::max(0.0, kernels::regret(a.spending(), price)) / table.total;
    const double allowance = allowance_for(table);
    const double bound = table.score + std::log(linear) + allowance;
    return {price, linear, allowance,
            table.error < tolerance::telling_nothing && !std::isnan(bound) ? bound : infinity};
  }

  /// Whether there was an exchange to make each time.
  bool improve(Allocation& a, int steps) {
    bool moving = true;
    for (int step = 0; step < steps && moving; ++step) moving = exchange_.value().improve(a);
    return moving;
  }

  // Updates keep a gain only to a share of its leverage, and near a singular M to a share of the largest.
  // Such gains guide the exchanges, and are computed afresh before they prove anything.
  Certificate prove(Allocation& a, Estimate& result, const Query& query) {
    if (form_.value().form != Criterion::Form::determinant || a.table.error > tolerance::stale_inverse)
      exchange_.value().refresh(a);
    const Certificate here = certify(a);
    result.bound = std::min(result.bound, here.bound);
    query.spend(exchange_.value().take_work());
    return here;
  }

  /// Improves the allocation until the node is closed or clearly can't be.
  Estimate relax(Allocation& a, const Query& query) {
    Incumbent& incumbent = query.incumbent;
    const int period = a.table.own_gains.empty() ? rounds_per_tightening : 4 * rounds_per_tightening;
    Estimate result{query.node.bound};
    for (int round = 1;; ++round) {
      bool done = !improve(a, steps_per_round) || round == most_rounds;
      const double hoped = certify(a).bound;
      const double above = a.table.score - incumbent.cutoff();
      done |= above > 0 && hoped - a.table.score < std::min(2 * above, widest_exchange_gap);
      if (!done && hoped > incumbent.cutoff() && round % period != 0) continue;
      const Certificate here = prove(a, result, query);
      if (result.bound <= incumbent.cutoff()) return result;
      const bool blurred = is_blurred(a.table, here, result.bound - incumbent.cutoff());
      result.gives_up = round == most_rounds || (blurred && (done || round > 4 * period));
      tighten(a, here, incumbent.tie_level(), result.implied);
      if (done || result.gives_up || incumbent.should_stop()) return result;
    }
  }

  /// The same in turns with the mixture's weights. Their last digits come slowly, and branching is then
  /// quicker.
  Estimate relax_mixture(Allocation& a, const Query& query) {
    Incumbent& incumbent = query.incumbent;
    Mixture& mixture = a.mixture.value();
    const int rounds = query.domain == nullptr ? mixture_rounds : first_mixture_rounds;
    Estimate result{query.node.bound};
    for (int round = 1;; ++round) {
      improve(a, form_.value().size + steps_per_round);
      const bool above = mixture.observe(a.table, std::exp(-incumbent.cutoff()));
      const bool done = round == rounds || (above && round >= rounds / 3) || incumbent.should_stop();
      if (done || certify(a).bound <= incumbent.cutoff()) {
        const Certificate here = prove(a, result, query);
        if (result.bound <= incumbent.cutoff()) return result;
        result.gives_up = is_blurred(a.table, here, result.bound - incumbent.cutoff());
        tighten(a, here, incumbent.tie_level(), result.implied);
        if (done || result.gives_up) return result;
      }
      mixture.shift();
      form_.value().set_targets(mixture.targets());
      exchange_.value().refresh(a);
    }
  }

  /// A singular plan's rows are blurred, and may be as large as everything, whose trace is P.
  [[nodiscard]] double allowance_for(const GainTable& table) const {
    const double larger = layout_.problem.determiner.admits_singular()
                              ? std::max(1.0, table.inverse.length() / table.trace)
                              : 1;
    return table.error + cushion_ * std::sqrt(larger * table.error / epsilon) + tolerance::bound_rounding;
  }

  /// Whether rounding, or the ridge that it calls for, is a good part of what keeps the node open. That
  /// happens near a singular optimum, and where the basis is set by a precise reading that the node can't
  /// have.
  static bool is_blurred(const GainTable& table, const Certificate& here, double gap) {
    const double blur =
        here.allowance + tolerance::ridge / epsilon * table.fresh_error / table.inverse.length();
    return here.bound == infinity || blur > std::max(tolerance::telling_allowance, std::min(gap, 1.0) / 10);
  }

  /// Each pick away from the bound that the price favours uses up some of what the node has to spare.
  static void tighten(Allocation& a, const Certificate& here, double level,
                      std::vector<Constraint>& implied) {
    if (here.bound == infinity) return;
    const double* const gains = a.gains();
    const double price = here.price;
    const double spare =
        a.table.total * std::max(0.0, here.linear - std::exp(level - a.table.score - here.allowance));
    for (int i = 1; i < a.candidates->count(); ++i) {
      const double loss = std::abs(gains[i] - price);
      if (loss * (a.upper[i] - a.lower[i]) <= spare) continue;
      const double cost = a.candidates->costs[i];
      const double reach = std::floor(spare / (loss * cost));
      Constraint bound{.column = a.candidates->items[i]};
      if (gains[i] < price) {
        bound.upper =
            std::max(std::round(a.lower[i] / cost) + reach, std::ceil((a.spend[i] - tolerance::dust) / cost));
      } else {
        bound.lower = std::min(std::round(a.upper[i] / cost) - reach,
                               std::floor((a.spend[i] + tolerance::dust) / cost));
      }
      if (bound.upper * cost >= a.upper[i] && bound.lower * cost <= a.lower[i]) continue;
      a.impose(i, bound);
      implied.push_back(bound);
    }
    a.compact();
  }

  const Formulation& formulation_;
  const Layout& layout_;
  std::optional<ClosedForm> form_;
  std::optional<PairwiseExchange> exchange_;
  double cushion_ = 0;
};

}  // namespace

BoundType exchange_bound() {
  return {"exchange", 20,
          [](const Formulation& formulation) { return std::make_unique<ExchangeBound>(formulation); }};
}

}  // namespace measopt

// Few picks among many parameters, under criterion D with a regular prior M0.
//
// For the rows Z = Q·M0^(−1/2), a plan S has ln det M = ln det M0 + ln det (I + Z_S·Z_Sᵀ). Taking a reading
// is a pivot of that matrix's Cholesky factorisation: it adds ln(1 + v), where v is the variance of its
// prediction given the picks so far, and it lowers every other v. So no set of further picks adds more than
// the sum of their present gains (Ko, Lee and Queyranne 1995), and a knapsack bounds that sum. Nothing here
// has P² entries.

#include <algorithm>

#include "search/bound.hpp"
#include "search/remainder.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

/// Products of rows are kept while there are no more rows than this.
constexpr Index most_remembered_rows = 3000;
/// With a larger allowance for rounding, the prior is too faint for this bound to be of use.
constexpr double largest_allowance = 1e-6;
/// The knapsack is blind to installations and spacing. Up to this many parameters, the LP is the better guide
/// there.
constexpr double most_lp_parameters = 30;

/// One column of the factor, on the rows that were open when it was made.
struct Pivot {
  std::shared_ptr<const Pivot> previous;
  Vector column;
};

struct Pivoted final : WarmStart {
  struct Open {
    int item;
    double cost;
    int room;
    double gain = 0;  ///< Of the next pick. Later picks gain less.
  };

  [[nodiscard]] bool is_incremental() const override { return true; }

  std::shared_ptr<const Pivot> last;
  Vector variances;        ///< By row.
  std::vector<Open> open;  ///< By gain for the money, falling.
  Selection taken;
  double log_det = 0;
  double money = 0;
  double allowance = 0;
};

class PivotingBound final : public Bound {
 public:
  explicit PivotingBound(const Formulation& formulation)
      : layout_(formulation.layout),
        problem_(layout_.problem),
        items_(formulation.rows),
        size_(problem_.catalog.parameter_count) {}

  [[nodiscard]] bool applies(const Query& query) override {
    const Domain& domain = *query.domain;
    if (problem_.catalog.scenario_count > 1 || !problem_.fisher.is_additive() ||
        !has_few_readings(layout_, domain) || problem_.regular_priors().empty())
      return false;
    if (rows_.size() == 0) whiten();
    return allowance_for(most_readings(layout_, domain)) < largest_allowance;
  }

  Estimate estimate(const Query& query) override {
    const std::shared_ptr<Pivoted> state =
        query.domain != nullptr ? start(*query.domain) : child_of(query.node);
    query.spend(std::exchange(work_, 0) + 10 * count_of(state->open));
    const Selection plan = layout_.reduction.restore(problem_.catalog, state->taken);
    if (state->money < 0 || !fits_together(problem_.catalog, plan)) return {-infinity};
    std::erase_if(state->open,
                  [&](const Pivoted::Open& open) { return open.room <= 0 || open.cost > state->money; });
    double price = 0;
    const double total = knapsack(*state, price);
    Estimate result{.bound = score_of(*state, total), .warm = state, .may_be_loose = true};
    if (result.bound <= query.incumbent.cutoff()) return result;
    if (query.domain != nullptr && size_ <= most_lp_parameters &&
        has_gates_or_spacing(layout_, *query.domain))
      return {result.bound};
    const double spare = (result.bound - query.incumbent.tie_level()) * size_;
    std::erase_if(state->open, [&](const Pivoted::Open& open) {
      if (price * open.cost - open.gain <= spare) return false;
      result.implied.push_back({.column = open.item, .upper = 1.0 * count_in(state->taken, open.item)});
      return true;
    });
    if (state->open.empty()) {
      query.incumbent.offer(plan);
      return {-infinity};
    }
    result.pivot = state->open[0].item;
    result.point.emplace();
    for (const Pick& pick : state->taken) result.point->push_back({pick.item, 1.0 * pick.count});
    return result;
  }

  [[nodiscard]] double expected_work() const override {
    return 20.0 * size_ * static_cast<double>(items_.all().rows());
  }

 private:
  void whiten() {
    const Factored& prior = problem_.regular_priors()[0];
    RowMatrix given(items_.all().rows(), items_.all().cols());
    for (int item = 0; item < count_of(problem_.catalog.items); ++item)
      given.middleRows(items_.first(item), items_.count(item)) = problem_.fisher.solo(item);
    rows_ = given * prior.whitener.transpose();
    variances_ = rows_.rowwise().squaredNorm();
    prior_condition_ = prior.condition();
    products_.resize(rows_.rows() <= most_remembered_rows ? rows_.rows() : 0);
  }

  // The computed factor is that of I + ZZᵀ + Δ, where each entry of Δ is at most ε·(P + k) of the largest
  // variance, and ln det moves by no more than Δ's trace norm. The prior's own rounding moves M0 by ε times
  // its condition.
  [[nodiscard]] double allowance_for(double readings) const {
    const double of_pivots = epsilon * (size_ + readings) * readings * (1 + variances_.maxCoeff());
    return of_pivots / size_ + problem_.row_tolerance() * prior_condition_ + tolerance::bound_rounding;
  }

  [[nodiscard]] double score_of(const Pivoted& state, double gain) const {
    return (problem_.regular_priors()[0].log_det + state.log_det + gain) / size_ + state.allowance;
  }

  /// The most that fractions of the open items gain, with the gain for the money of the last that is taken.
  static double knapsack(const Pivoted& state, double& price) {
    double total = 0;
    double money = state.money;
    for (const Pivoted::Open& open : state.open) {
      if (open.cost * open.room >= money && open.cost > 0) {
        price = open.gain / open.cost;
        return total + price * money;
      }
      total += open.gain * open.room;
      money -= open.cost * open.room;
    }
    return total;
  }

  std::shared_ptr<Pivoted> start(const Domain& domain) {
    const Remainder remainder(layout_, domain);
    auto state = std::make_shared<Pivoted>();
    state->variances = variances_;
    state->money = remainder.money;
    state->allowance = allowance_for(most_readings(layout_, domain));
    for (const Remainder::Open& open : remainder.open)
      state->open.push_back({open.item, open.cost, open.room});
    // Until it is taken, a certain pick needs its variance kept up like an open one's.
    for (const Pick& pick : remainder.certain) {
      if (!std::ranges::binary_search(remainder.open, pick.item, {}, &Remainder::Open::item))
        state->open.push_back({pick.item, 0, 0});
    }
    for (const Pick& pick : remainder.certain) {
      for (int k = 0; k < pick.count; ++k) take(*state, pick.item);
    }
    rank(*state);
    return state;
  }

  std::shared_ptr<Pivoted> child_of(const Node& node) {
    auto state = std::static_pointer_cast<Pivoted>(node.warm);
    if (node.warm.use_count() > 2) state = std::make_shared<Pivoted>(*state);
    const Constraint& constraint = node.restriction->constraints[0];
    const auto open = std::ranges::find(state->open, constraint.column, &Pivoted::Open::item);
    if (constraint.upper < infinity) {
      open->room = 0;
      return state;
    }
    --open->room;
    state->money -= open->cost;
    take(*state, constraint.column);
    rank(*state);
    return state;
  }

  void take(Pivoted& state, int item) {
    state.taken = with_one_more(std::move(state.taken), item);
    open_rows_.clear();
    for (const Pivoted::Open& open : state.open) {
      for (int k = 0; k < items_.count(open.item); ++k) open_rows_.push_back(items_.first(open.item) + k);
    }
    for (int k = 0; k < items_.count(item); ++k) pivot_on(state, items_.first(item) + k);
  }

  void pivot_on(Pivoted& state, int row) {
    auto pivot = std::make_shared<Pivot>(Pivot{state.last, Vector(rows_.rows())});
    Vector& column = pivot->column;
    if (!products_.empty() && products_[row].size() == 0) products_[row] = rows_ * rows_.row(row).transpose();
    for (const int other : open_rows_)
      column(other) = products_.empty() ? rows_.row(other).dot(rows_.row(row)) : products_[row](other);
    for (const Pivot* earlier = state.last.get(); earlier != nullptr; earlier = earlier->previous.get()) {
      const double own = earlier->column(row);
      for (const int other : open_rows_) column(other) -= own * earlier->column(other);
      work_ += count_of(open_rows_);
    }
    const double variance = std::max(state.variances(row), 0.0);
    const double scale = 1 / std::sqrt(1 + variance);
    for (const int other : open_rows_) {
      column(other) *= scale;
      state.variances(other) -= column(other) * column(other);
    }
    work_ += count_of(open_rows_) * (products_.empty() ? size_ / 2 : 5);
    state.log_det += std::log1p(variance);
    state.last = std::move(pivot);
  }

  // Hadamard's inequality bounds the gain of an item with several rows.
  void rank(Pivoted& state) {
    for (Pivoted::Open& open : state.open) {
      open.gain = 0;
      for (int k = 0; k < items_.count(open.item); ++k)
        open.gain += std::log1p(std::max(state.variances(items_.first(open.item) + k), 0.0));
    }
    std::ranges::sort(state.open, {}, [](const Pivoted::Open& open) {
      return std::pair(open.cost > 0 ? -open.gain / open.cost : -infinity, open.item);
    });
    work_ += 80 * count_of(state.open);
  }

  const Layout& layout_;
  const Problem& problem_;
  const ItemRows& items_;
  double size_;
  RowMatrix rows_;  ///< Z.
  Vector variances_;
  double prior_condition_ = 1;
  std::vector<Vector> products_;  ///< Columns of ZZᵀ, as they are needed.
  std::vector<int> open_rows_;
  double work_ = 0;
};

}  // namespace

BoundType pivoting_bound() {
  return {"pivoting", 10,
          [](const Formulation& formulation) { return std::make_unique<PivotingBound>(formulation); }};
}

}  // namespace measopt

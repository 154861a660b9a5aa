#include "search/lp/vertex_finder.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/vector_kernels.hpp"
#include "search/lp/spaced_choice.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Enough for an ordinary study to get a first bound, however short its time limit.
constexpr int assured_rounds = 10;
constexpr double assured_work = 2e8;
constexpr std::size_t most_new_patterns = 8;
constexpr std::size_t fewest_new_columns = 40;
/// The weight of the best prices so far, beside the LP's.
constexpr double steadiness = 0.8;
/// The work of a solve, and of each row and column in it.
constexpr double work_of_a_solve = 2e4;
constexpr double work_of_a_line = 400;
/// Cliques are dense, and this many of them double it.
constexpr double doubling_cliques = 10;
/// On a fine grid each new clique only moves the point a little, and branching gains more than further
/// rounds.
constexpr int clique_rounds = 3;

/// Ends a search whose prices are only half applied.
struct PricingAbandoned {};

}  // namespace

VertexFinder::VertexFinder(const Formulation& formulation)
    : formulation_(formulation),
      polytope_(formulation.layout.polytope),
      working_(polytope_),
      separator_(polytope_),
      cliques_(formulation.layout),
      gate_of_spaced_(polytope_.spaced.size(), -1),
      is_kept_(polytope_.chains.size()) {
  const Layout& layout = formulation.layout;
  std::vector<bool> has_path(layout.series.size());
  for (const MarkovChain& chain : formulation.chains) {
    subproblems_.push_back(markov_path(layout, chain));
    has_path[chain.series] = true;
  }
  // A column can be in one dynamic program only, and its path comes first.
  for (const SpacedChain& spaced : polytope_.spaced) {
    is_kept_[spaced.chain] = std::ranges::none_of(
        polytope_.chains[spaced.chain], [&](int column) { return has_path[layout.series_of(column)]; });
  }
  for (const Layout::OptionalCampaign& campaign : layout.optional_campaigns) {
    if (std::ranges::any_of(campaign.series, [&](int s) { return has_path[s]; })) continue;
    subproblems_.push_back(campaign_schedule(layout, campaign));
    for (const int spaced : campaign.spaced) gate_of_spaced_[spaced] = campaign.gate;
  }
}

void VertexFinder::restrict(const Domain& domain) {
  domain_ = &domain;
  active_.clear();
  for (const auto& subproblem : subproblems_) {
    if (subproblem->restrict(domain)) active_.push_back(subproblem.get());
  }
  spaced_.clear();
  for (int k = 0; const SpacedChain& spaced : polytope_.spaced) {
    const int gate = gate_of_spaced_[k++];
    if (is_kept_[spaced.chain] && (gate < 0 || domain.lower(gate) > 0)) spaced_.push_back(&spaced);
  }
  std::vector<Constraint> tallies = domain.tallies;
  for (const MarkovChain& chain : formulation_.chains) {
    if (domain.lower(chain.indicator) > 0) tallies.push_back({.lower = 1, .span = chain.indicator_span});
  }
  working_.restrict(domain, std::move(tallies), active_);
  for (const Layout::OptionalCampaign& campaign : formulation_.layout.optional_campaigns) {
    if (domain.lower(campaign.gate) == 0) continue;
    std::vector<int> counts;
    counts.reserve(campaign.series.size());
    for (const int s : campaign.series) counts.push_back(formulation_.layout.series[s].count);
    working_.add_columns(counts);
    working_.add_rows(campaign.rows);
  }
}

double VertexFinder::set_gradient(const Vector& gradient) {
  double largest = 0;
  for (Subproblem* subproblem : active_) largest = std::max(largest, subproblem->set_gradient(gradient));
  return largest;
}

VertexFinder::Answer VertexFinder::maximise(const Vector& gains, const Vector& gradient, double low_enough,
                                            double known, const Deadline& deadline) {
  deadline_ = &deadline;
  try {
    return generate(gains, gradient, low_enough, known);
  } catch (const PricingAbandoned&) {
    return {bound_, {}};
  }
}

VertexFinder::Answer VertexFinder::generate(const Vector& gains, const Vector& gradient, double low_enough,
                                            double known) {
  const double largest =
      std::max(set_gradient(gradient),
               (domain_->lower.array() < domain_->upper.array()).select(gains.array().abs(), 0).maxCoeff());
  const double scale = largest > tolerance::tiny ? tolerance::lp_gain / largest : 1;
  const double least_gain = tolerance::lp_optimality / scale;
  bound_ = infinity;
  // Where the LP is slow to settle, the prices of a like problem are a good start, and may close the node.
  if (!active_.empty() && low_enough > -infinity && try_prices(gains, working_.kept_prices()) <= low_enough)
    return {bound_, {}};
  // Each round adds a row or a column, and none leaves meanwhile, so this ends.
  for (int round = 0;; ++round) {
    const auto cliques_held = std::ranges::count_if(
        working_.rows(), [](const auto& held) { return held.row.own_columns != nullptr; });
    work_ += work_of_a_solve +
             work_of_a_line * working_.size() * (1 + static_cast<double>(cliques_held) / doubling_cliques);
    const auto is_late = [&] {
      return (round >= assured_rounds || work_ > assured_work) && deadline_->stop();
    };
    if (!working_.solve(gains, gradient, scale)) {
      set_gradient({});
      if (lagrangian(Vector::Zero(gains.size()), working_.program().violation_prices()) < 0)
        return {-infinity, {}};
      if (is_late() || !add_promising(tolerance::lp_feasibility)) return {bound_, {}};
      set_gradient(gradient);
      continue;
    }
    Vertex vertex = working_.solution();
    const double reached = vertex.gain(gains, gradient);
    const double good_enough = std::max(
        low_enough, reached + std::max(least_gain, reached > low_enough ? (reached - known) / 2 : 0));
    const bool widened = price_out(gains, working_.program().prices() / scale, good_enough, least_gain);
    if (bound_ <= low_enough || is_late()) return {bound_, {}};
    const std::vector<int> rows = separator_.violated_rows(vertex.point, working_);
    working_.add_rows(rows);
    auto cliques = round < clique_rounds ? cliques_.violated(vertex.point) : std::vector<std::vector<int>>();
    if (rows.empty() && cliques.empty() && !widened) return {bound_, std::move(vertex)};
    working_.add_cliques(std::move(cliques));
  }
}

// The prices of an LP over patterns swing wildly, so a mean with the best so far is tried first (Wentges
// 1997).
bool VertexFinder::price_out(const Vector& gains, const Vector& prices, double good_enough,
                             double least_gain) {
  if (!active_.empty() && bound_ < infinity) {
    if (try_prices(gains, prices + steadiness * (working_.kept_prices() - prices)) <= good_enough)
      return false;
    if (add_promising(least_gain)) return true;
  }
  return try_prices(gains, prices) > good_enough && add_promising(least_gain);
}

double VertexFinder::try_prices(const Vector& gains, const Vector& prices) {
  if (const double bound = lagrangian(gains, prices); bound < bound_) {
    bound_ = bound;
    best_reduced_ = reduced_;
    working_.keep_prices(prices);
  }
  return bound_;
}

double VertexFinder::lagrangian(const Vector& gains, const Vector& prices) {
  work_ += 5 * static_cast<double>(gains.size());
  reduced_ = gains;
  double bound = 0;
  double size = 0;
  for (Index i = 0; i < prices.size(); ++i) {
    const Row& row = working_.rows()[i].row;
    const double price = prices(i);
    const double limit = price > 0 ? row.upper : row.lower;
    if (price == 0 || std::isinf(limit) || (row.span.chain >= 0 && is_kept_[row.span.chain])) continue;
    bound += price * limit;
    size += std::abs(price) * (1 + std::abs(limit));
    polytope_.for_each_entry(row, [&](int column, double value) { reduced_(column) -= price * value; });
  }
  const Deadline never;
  for (Subproblem* subproblem : active_) {
    const bool is_assured = work_ + subproblem->work() <= assured_work;
    if (!is_assured && deadline_->stop()) throw PricingAbandoned();
    const double best = subproblem->price(reduced_, is_assured ? never : *deadline_);
    if (best == infinity) throw PricingAbandoned();
    work_ += subproblem->work();
    if (best == -infinity && domain_->lower(subproblem->indicator) > 0) return best;
    for (const int column : subproblem->columns) reduced_(column) = 0;
    double& own = reduced_(subproblem->indicator);
    own = best == -infinity ? 0 : own + best + tolerance::sum_rounding * (std::abs(own) + std::abs(best));
  }
  spaced_choice_.clear();
  for (const SpacedChain* spaced : spaced_) {
    const std::size_t first = spaced_choice_.size();
    bound += best_spaced_choice(polytope_, *spaced, *domain_, reduced_, spaced_choice_);
    for (std::size_t k = first; k < spaced_choice_.size(); ++k) size += std::abs(reduced_(spaced_choice_[k]));
    for (const int column : polytope_.chains[spaced->chain]) reduced_(column) = 0;
  }
  const BoxMaximum box =
      box_maximum(reduced_.data(), domain_->lower.data(), domain_->upper.data(), reduced_.size());
  return bound + box.value + tolerance::sum_rounding * (size + box.size);
}

bool VertexFinder::add_promising(double threshold) {
  std::vector<const Subproblem*> gaining;
  std::ranges::copy_if(active_, std::back_inserter(gaining), [&](const Subproblem* subproblem) {
    return reduced_(subproblem->indicator) > threshold;
  });
  std::ranges::stable_sort(gaining, {},
                           [&](const Subproblem* subproblem) { return -reduced_(subproblem->indicator); });
  bool widened = false;
  for (std::size_t first = 0; first < gaining.size() && !widened; first += most_new_patterns) {
    std::vector<WorkingSet::Pattern> patterns;
    for (std::size_t k = first; k < std::min(first + most_new_patterns, gaining.size()); ++k)
      patterns.push_back({gaining[k]->pattern(), gaining[k]});
    widened = working_.add_patterns(std::move(patterns));
  }
  const std::vector<int> columns = promising_columns(threshold);
  working_.add_columns(columns);
  return widened || !columns.empty();
}

// Neighbouring columns are nearly alike on a fine grid, so only the peaks of the reduced gain enter.
std::vector<int> VertexFinder::promising_columns(double threshold) const {
  const int count = static_cast<int>(reduced_.size());
  const auto merit = [&](int j) {
    return j >= 0 && j < count && domain_->upper(j) > 0 && working_.lacks_column(j) ? reduced_(j) : 0;
  };
  std::vector<int> columns;
  for (int j = 0; j < count; ++j) {
    if (reduced_(j) > threshold && merit(j) > 0 && merit(j) > merit(j - 1) && merit(j) >= merit(j + 1))
      columns.push_back(j);
  }
  const auto most = std::max(fewest_new_columns, working_.rows().size() / 2);
  if (columns.size() > most) {
    std::ranges::nth_element(columns, columns.begin() + static_cast<long>(most), {},
                             [&](int j) { return std::pair(-reduced_(j), j); });
    columns.resize(most);
  }
  std::ranges::copy_if(spaced_choice_, std::back_inserter(columns),
                       [&](int j) { return working_.lacks_column(j); });
  return columns;
}

}  // namespace measopt

#include "search/lp/vertex_finder.hpp"

#include <algorithm>
#include <cmath>

#include "search/lp/spaced_choice.hpp"

namespace measopt {
namespace {

/// The largest gain that the LP sees, which puts its tolerance of 1e-7 at 1e-12 of that.
constexpr double lp_gain = 1e5;
constexpr double violation_tolerance = 1e-8;
/// Enough for an ordinary study to get a first plan, however short its time limit.
constexpr int assured_rounds = 10;

}  // namespace

VertexFinder::VertexFinder(const Polytope& polytope)
    : polytope_(polytope),
      working_(polytope),
      is_spaced_(polytope.chains.size()),
      dense_point_(Vector::Zero(count_of(polytope.columns))) {
  for (const SpacedChain& spaced : polytope.spaced) is_spaced_[spaced.chain] = true;
  for (const auto& chain : polytope.chains) {
    running_totals_.emplace_back(chain.size() + 1);
    running_counts_.emplace_back(chain.size() + 1);
  }
}

void VertexFinder::restrict(const Domain& domain) {
  domain_ = &domain;
  working_.restrict(domain);
}

VertexFinder::Answer VertexFinder::maximise(const Vector& gains, double low_enough, double known,
                                            const Watch& watch) {
  const Index count = domain_->lower.size();
  const double largest =
      (domain_->lower.array() < domain_->upper.array()).select(gains.head(count).array().abs(), 0).maxCoeff();
  const double scale = largest > 1e-290 ? lp_gain / largest : 1;
  // Each round adds a row or a column, and none leaves meanwhile, so this ends.
  for (int round = 0;; ++round) {
    if (!working_.solve(gains, scale)) {
      if (lagrangian(Vector::Zero(count), working_.program().violation_prices(), 1) < 0)
        return {-infinity, {}};
      const std::vector<int> helpers = promising_columns(1e-9);
      if (helpers.empty()) return {};
      working_.add_columns(helpers);
      continue;
    }
    const double bound = lagrangian(gains, working_.program().prices(), scale);
    if (bound <= low_enough || (round >= assured_rounds && watch.stop())) return {bound, {}};
    SparsePoint point = working_.solution();
    const std::vector<int> rows = violated_rows(point);
    double reached = 0;
    for (const Term& term : point) reached += gains(term.column) * term.value;
    const bool priced_out =
        bound - reached <= std::max(1e-7 / scale, reached > low_enough ? (reached - known) / 2 : 0);
    const std::vector<int> columns = priced_out ? std::vector<int>() : promising_columns(1e-7 / scale);
    if (rows.empty() && columns.empty()) return {bound, std::move(point)};
    working_.add_rows(rows);
    working_.add_columns(columns);
  }
}

double VertexFinder::lagrangian(const Vector& gains, const std::vector<double>& prices, double scale) {
  reduced_ = gains.head(domain_->lower.size());
  double bound = 0;
  double size = 0;
  for (std::size_t i = 0; i < prices.size(); ++i) {
    const Row& row = working_.rows()[i].row;
    const double price = prices[i] / scale;
    const double limit = price > 0 ? row.upper : row.lower;
    if (price == 0 || std::isinf(limit) || (row.span.chain >= 0 && is_spaced_[row.span.chain])) continue;
    bound += price * limit;
    size += std::abs(price) * (1 + std::abs(limit));
    polytope_.for_each_entry(row, [&](int column, double value) { reduced_(column) -= price * value; });
  }
  spaced_choice_.clear();
  for (const SpacedChain& spaced : polytope_.spaced) {
    const std::size_t first = spaced_choice_.size();
    bound += best_spaced_choice(polytope_, spaced, *domain_, reduced_, spaced_choice_);
    for (std::size_t k = first; k < spaced_choice_.size(); ++k) size += std::abs(reduced_(spaced_choice_[k]));
    for (const int column : polytope_.chains[spaced.chain]) reduced_(column) = 0;
  }
  const auto best =
      (reduced_.array() * domain_->lower.array()).max(reduced_.array() * domain_->upper.array());
  const double rounding = 16 * epsilon * (size + best.abs().sum());
  return bound + best.sum() + rounding;
}

// Neighbouring columns are nearly alike on a fine grid, so only the peaks of the reduced gain enter.
std::vector<int> VertexFinder::promising_columns(double threshold) const {
  const int count = static_cast<int>(reduced_.size());
  const auto merit = [&](int j) {
    return j >= 0 && j < count && domain_->upper(j) > 0 && !working_.has_column(j) ? reduced_(j) : 0;
  };
  std::vector<int> columns;
  for (int j = 0; j < count; ++j) {
    if (reduced_(j) > threshold && merit(j) > 0 && merit(j) > merit(j - 1) && merit(j) >= merit(j + 1))
      columns.push_back(j);
  }
  const auto most = std::max<std::size_t>(40, working_.rows().size() / 2);
  if (columns.size() > most) {
    std::ranges::nth_element(columns, columns.begin() + static_cast<long>(most), {},
                             [&](int j) { return std::pair(-reduced_(j), j); });
    columns.resize(most);
  }
  std::ranges::copy_if(spaced_choice_, std::back_inserter(columns),
                       [&](int j) { return !working_.has_column(j); });
  return columns;
}

std::vector<int> VertexFinder::violated_rows(const SparsePoint& point) {
  for (const Term& term : point) dense_point_(term.column) = term.value;
  for (std::size_t c = 0; c < running_totals_.size(); ++c) {
    double* total = running_totals_[c].data();
    double sum = 0;
    int* count = running_counts_[c].data();
    int working = 0;
    for (const int column : polytope_.chains[c]) {
      *++total = sum += dense_point_(column);
      *++count = working += working_.has_column(column) ? 1 : 0;
    }
  }
  std::vector<int> rows;
  // Of a run of overlapping windows, one of the most violated enters: the one that holds most of the LP's
  // columns.
  int peak = -1;
  double peak_violation = 0;
  const auto held = [&](int row) {
    const Span& span = polytope_.rows[row].span;
    return running_counts_[span.chain][span.end] - running_counts_[span.chain][span.begin];
  };
  for (int i = 0; i < count_of(polytope_.rows); ++i) {
    if (working_.has_row(i)) continue;
    const Row& row = polytope_.rows[i];
    const Span& span = row.span;
    double activity =
        span.chain < 0 ? 0 : running_totals_[span.chain][span.end] - running_totals_[span.chain][span.begin];
    for (const Term& term : polytope_.terms(row)) activity += term.value * dense_point_(term.column);
    const double violation = std::max(activity - row.upper, row.lower - activity);
    if (violation <= violation_tolerance) continue;
    const bool overlaps = peak >= 0 && span.chain >= 0 && span.chain == polytope_.rows[peak].span.chain &&
                          span.begin < polytope_.rows[peak].span.end;
    if (overlaps && violation < peak_violation + violation_tolerance &&
        (violation < peak_violation - violation_tolerance || held(i) <= held(peak)))
      continue;
    if (overlaps) rows.pop_back();
    rows.push_back(peak = i);
    peak_violation = violation;
  }
  for (const Term& term : point) dense_point_(term.column) = 0;
  return rows;
}

}  // namespace measopt

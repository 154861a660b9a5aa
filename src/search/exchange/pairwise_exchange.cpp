#include "search/exchange/pairwise_exchange.hpp"

#include <algorithm>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// An update that has magnified the error this many times over a fresh one is followed by a refresh.
constexpr double stale_multiple = 50;

}  // namespace

void PairwiseExchange::aim(RowProducts& products, const Allocation& allocation, int candidate, int row) {
  const OpenItems& candidates = *allocation.candidates;
  products.aim(form_, allocation.table, candidates.rows, row * candidates.stride() + candidate);
  work_ += (form_.targets.size() > 0 ? 2 : 1) *
           (100 + (candidates.rows.count() + 2.0 * form_.size) * (form_.size + 8) / 5);
}

// For single rows, moving t gains (t·rise − t²·bend) over a denominator near 1. With several, each row of the
// taker is paired with the same row of the donor, which is near enough to choose by.
void PairwiseExchange::add_bends(const Allocation& allocation, int taker, int row) {
  const bool afresh = row + 1 == allocation.candidates->rows_each;
  const int count = allocation.candidates->stride();
  const int first = row * count;
  const double* const leverages = allocation.table.leverages.data() + first;
  const double* const gains = allocation.table.gains() + first;
  const double* const x = taker_.first.data() + first;
  const double* const y = taker_.second.data() + first;
  double* const bends = bends_.data();
  if (form_.form == Criterion::Form::determinant)
    return kernels::add_bends(count, bends, afresh, leverages[taker], leverages, 1, x, x);
  if (form_.form == Criterion::Form::total_variance) {
    kernels::add_bends(count, bends, afresh, leverages[taker], gains, 1, x, y);
    return kernels::add_bends(count, bends, false, gains[taker], leverages, 1, x, y);
  }
  kernels::add_bends(count, bends, afresh, leverages[taker] - gains[taker], gains, 1, x, x);
  kernels::add_bends(count, bends, false, gains[taker], leverages, -1, y, y);
}

// The maximum of (t·rise − t²·bend)/(1 + t·slope − t²·gram).
double PairwiseExchange::exact_amount(double rise, int donor) const {
  const double bend = std::max(bends_[donor], tolerance::tiny);
  if (form_.form == Criterion::Form::determinant) return rise / (2 * bend);
  const auto product = [&](const RowProducts& a, const RowProducts& b) {
    return form_.form == Criterion::Form::total_variance ? a.first_with(b) : a.second_with(b);
  };
  const double own_taker = product(taker_, taker_);
  const double own_donor = product(donor_, donor_);
  const double gram = own_taker * own_donor - std::pow(product(taker_, donor_), 2);
  const double square = bend * bend - rise * (rise * gram - bend * (own_taker - own_donor));
  return square >= 0 ? rise / (bend + std::sqrt(square)) : infinity;
}

// The damping keeps M definite, as for any self-concordant function.
double PairwiseExchange::newton_amount(const Allocation& allocation, int taker, int donor) {
  const OpenItems& candidates = *allocation.candidates;
  const int rows = candidates.rows_each;
  both_.resize(2 * static_cast<std::size_t>(rows));
  for (int k = 0; k < 2 * rows; ++k)
    both_[k].aim(form_, allocation.table, candidates.rows,
                 k % rows * candidates.stride() + (k < rows ? taker : donor), false);
  double of_determinant = 0;
  double curvature = 0;
  for (int k = 0; k < 2 * rows; ++k) {
    for (int l = 0; l <= k; ++l) {
      const double weight = (k == l ? 1 : 2) * ((k < rows) == (l < rows) ? 1 : -1);
      const double x = both_[k].first_with(both_[l]);
      const double y = both_[k].second_with(both_[l]);
      of_determinant += weight * x * x;
      curvature += weight * (form_.form == Criterion::Form::total_variance ? 2 * x * y : x * x - y * y);
    }
  }
  const double newton =
      (allocation.gains()[taker] - allocation.gains()[donor]) / std::max(curvature, tolerance::tiny);
  return 1 / (1 / newton + std::sqrt(std::max(of_determinant, 0.0)));
}

bool PairwiseExchange::improve(Allocation& allocation) {
  const int taker = kernels::best_taker(allocation.spending()).index;
  if (taker < 0) return false;
  const int rows = allocation.candidates->rows_each;
  if (bends_.size() < allocation.spend.size()) bends_.resize(allocation.spend.size());
  for (int row = rows - 1; row >= 0; --row) {
    aim(taker_, allocation, taker, row);
    add_bends(allocation, taker, row);
  }
  const int donor = kernels::best_donor(allocation.spending(), taker, bends_.data()).index;
  if (donor < 0) return false;
  const double rise = allocation.gains()[taker] - allocation.gains()[donor];
  if (rise < (tolerance::tie + allocation.table.error) * allocation.gains()[taker]) return false;
  aim(donor_, allocation, donor, 0);
  const double amount = std::min(
      {rows == 1 ? exact_amount(rise, donor) : newton_amount(allocation, taker, donor),
       allocation.spend[donor] - allocation.lower[donor], allocation.upper[taker] - allocation.spend[taker]});
  if (!(amount > 0)) return false;
  move(allocation, donor, taker, amount, true);
  return true;
}

void PairwiseExchange::move(Allocation& allocation, int donor, int taker, double amount, bool aimed) {
  allocation.spend[taker] += amount;
  allocation.spend[donor] -= amount;
  GainTable& table = allocation.table;
  for (int row = 0; row < allocation.candidates->rows_each; ++row) {
    if (row > 0 || !aimed) {
      aim(taker_, allocation, taker, row);
      aim(donor_, allocation, donor, row);
    }
    if (update_gains(form_, table, taker_, amount, donor_, amount) &&
        (table.error <= tolerance::stale_inverse ||
         table.error <= std::min(stale_multiple * table.fresh_error, tolerance::unfit_inverse)))
      continue;
    return refresh(allocation);
  }
  allocation.sum_gains();
}

void PairwiseExchange::refresh(Allocation& allocation) {
  work_ += 2000 + (allocation.candidates->rows.count() + 15.0 * form_.size) * form_.size * form_.size / 2;
  allocation.refresh(form_);
}

bool PairwiseExchange::enforce(Allocation& a, int index, const Constraint& constraint) {
  a.impose(index, constraint);
  if (a.lower[index] > a.upper[index]) return false;
  while (a.spend[index] > a.upper[index] + tolerance::dust) {
    const int taker = std::max(0, kernels::best_taker(a.spending()).index);
    const double excess = a.spend[index] - a.upper[index];
    move(a, index, taker, taker == 0 ? excess : std::min(excess, a.upper[taker] - a.spend[taker]), false);
  }
  while (a.spend[index] < a.lower[index] - tolerance::dust) {
    const int donor = kernels::worst_donor(a.spending()).index;
    if (donor < 0) return a.spend[index] > a.lower[index] - tolerance::shortfall * (1 + a.lower[index]);
    move(a, donor, index, std::min(a.lower[index] - a.spend[index], a.spend[donor] - a.lower[donor]), false);
  }
  return true;
}

}  // namespace measopt

#include "search/exchange/allocation.hpp"

#include <algorithm>
#include <cmath>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Compacting pays once no more than this share of the candidates is open.
constexpr double compact_share = 0.8;

std::shared_ptr<OpenItems> candidates_of(const ClosedForm& form, const ItemRows& rows,
                                         const Remainder& remainder, double unit) {
  auto all = std::make_shared<OpenItems>(OpenItems{VectorBatch(form.size), 1, {-1}, {1}, form.prior, {}});
  for (const Remainder::Open& open : remainder.open) {
    all->items.push_back(open.item);
    all->costs.push_back(open.cost / unit);
    all->rows_each = std::max(all->rows_each, rows.count(open.item));
  }
  all->rows.resize(all->rows_each * all->stride());
  for (int i = 1; i < all->count(); ++i) {
    const auto own = rows.of(all->items[i]);
    const double scale = 1 / std::sqrt(all->costs[i]);
    for (int k = 0; k < own.rows(); ++k) {
      for (int p = 0; p < form.size; ++p) all->rows(k * all->stride() + i, p) = scale * own(k, p);
    }
  }
  for (const Pick& pick : remainder.certain) {
    if (std::ranges::binary_search(all->items, pick.item)) continue;
    all->settled.noalias() += pick.count * rows.of(pick.item).transpose() * rows.of(pick.item);
    all->settled_picks.push_back({pick.item, 1.0 * pick.count});
  }
  return all;
}

}  // namespace

void OpenItems::add_information(int candidate, double amount, Matrix& sum) const {
  for (int row = candidate; row < rows.count(); row += stride()) {
    for (int j = 0; j < rows.length(); ++j) {
      const double weighted = amount * rows(row, j);
      for (int i = j; i < rows.length(); ++i) sum(i, j) += weighted * rows(row, i);
    }
  }
}

Allocation::Allocation(const ClosedForm& form, const ItemRows& rows, const Remainder& remainder,
                       const SparsePoint& hint) {
  const double unit = std::ranges::min(remainder.open, {}, &Remainder::Open::cost).cost;
  candidates = candidates_of(form, rows, remainder, unit);
  spend = lower = upper = std::vector<double>(candidates->stride());
  double room = 0;
  double extra = 0;
  for (int i = 1; i < candidates->count(); ++i) {
    const double cost = candidates->costs[i];
    lower[i] = cost * count_in(remainder.certain, candidates->items[i]);
    upper[i] = lower[i] + cost * remainder.open[i - 1].room;
    spend[i] = std::clamp(cost * value_in(hint, candidates->items[i]), lower[i], upper[i]);
    room += upper[i] - lower[i];
    extra += spend[i] - lower[i];
  }
  const double money = std::clamp(remainder.money / unit, 0.0, room);
  const double kept = extra > money ? money / extra : 1;
  for (int i = 1; i < candidates->count(); ++i) spend[i] = lower[i] + kept * (spend[i] - lower[i]);
  spend[0] = std::max(0.0, money - kept * extra);
  upper[0] = money;
  refresh(form);
}

void Allocation::refresh(const ClosedForm& form) {
  Matrix sum = candidates->settled;
  for (int i = 1; i < candidates->count(); ++i) {
    if (spend[i] > 0) candidates->add_information(i, spend[i], sum);
  }
  const double ridge = tolerance::ridge * sum.trace() + tolerance::vanishing;
  table.refresh(form, std::move(sum), ridge, candidates->rows);
  sum_gains();
}

void Allocation::sum_gains() {
  if (candidates->rows_each == 1) return;
  const int stride = candidates->stride();
  summed_gains.resize(stride);
  Vector::Map(summed_gains.data(), stride) =
      Matrix::Map(table.gains(), stride, candidates->rows_each).rowwise().sum();
}

void Allocation::compact() {
  const OpenItems& old = *candidates;
  std::vector<int> open;
  for (int i = 0; i < old.count(); ++i) {
    if (i == 0 || upper[i] - lower[i] > tolerance::dust) open.push_back(i);
  }
  if (count_of(open) > compact_share * old.count()) return;
  auto kept = std::make_shared<OpenItems>(
      OpenItems{VectorBatch(old.rows.length()), old.rows_each, {}, {}, old.settled, old.settled_picks});
  for (int i = 1; i < old.count(); ++i) {
    if (lower[i] == 0 || upper[i] - lower[i] > tolerance::dust) continue;
    old.add_information(i, lower[i], kept->settled);
    kept->settled_picks.push_back({old.items[i], std::round(lower[i] / old.costs[i])});
  }
  const int stride = simd::padded(count_of(open));
  kept->rows.resize(old.rows_each * stride);
  kept->items.reserve(open.size());
  kept->costs.reserve(open.size());
  for (int next = 0; const int i : open) {
    for (int k = 0; k < old.rows_each; ++k) {
      for (int p = 0; p < old.rows.length(); ++p)
        kept->rows(k * stride + next, p) = old.rows(k * old.stride() + i, p);
    }
    kept->items.push_back(old.items[i]);
    kept->costs.push_back(old.costs[i]);
    ++next;
  }
  for (auto* values : {&spend, &lower, &upper, &table.leverages, &table.own_gains}) {
    const int layers = count_of(*values) / old.stride();
    for (int k = 0; k < layers; ++k) {
      for (int next = 0; next < stride; ++next)
        (*values)[k * stride + next] = next < count_of(open) ? (*values)[k * old.stride() + open[next]] : 0;
    }
    values->resize(static_cast<std::size_t>(layers) * stride);
  }
  candidates = std::move(kept);
  sum_gains();
}

void Allocation::impose(int index, const Constraint& constraint) {
  lower[index] = std::max(lower[index], constraint.lower * candidates->costs[index]);
  upper[index] = std::min(upper[index], constraint.upper * candidates->costs[index]);
}

int Allocation::weightiest_fraction() const {
  int item = -1;
  double best = -1;
  for (int i = 1; i < candidates->count(); ++i) {
    if (spend[i] <= lower[i]) continue;
    const double picks = spend[i] / candidates->costs[i];
    const double fraction = picks - std::floor(picks + tolerance::integrality);
    double leverage = 0;
    for (int row = i; row < candidates->rows.count(); row += candidates->stride())
      leverage += candidates->costs[i] * table.leverages[row];
    if (fraction <= tolerance::integrality || fraction * leverage * leverage <= best) continue;
    best = fraction * leverage * leverage;
    item = candidates->items[i];
  }
  return item;
}

SparsePoint Allocation::point() const {
  SparsePoint picks = candidates->settled_picks;
  for (int i = 1; i < candidates->count(); ++i) {
    if (spend[i] > tolerance::dust) picks.push_back({candidates->items[i], spend[i] / candidates->costs[i]});
  }
  std::ranges::sort(picks, {}, &Term::column);
  return picks;
}

}  // namespace measopt

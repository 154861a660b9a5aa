#include "search/design/allocation.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// The rounding error of one factorisation or update: ε times an estimate of M's condition number.
double fresh_error(const Allocation& allocation) {
  double sum = 0;
  for (int p = 0; p < allocation.inverse.length(); ++p) sum += std::abs(allocation.inverse(p, p));
  return epsilon * allocation.trace * sum;
}

}  // namespace

Allocation::Allocation(const Design& design, double money)
    : candidates(design.all),
      spend(simd::padded(candidates->count())),
      lower(spend),
      upper(spend),
      gain(spend),
      inverse(candidates->vectors.length()) {
  inverse.resize(inverse.length());
  spend[0] = upper[0] = money;
  for (int i = 1; i < candidates->count(); ++i) {
    const double cost = candidates->costs[i];
    upper[i] =
        cost * std::min<double>(design.problem.catalog.items[i - 1].most, std::floor(money / cost + 1e-9));
  }
}

void Allocation::refresh() {
  Matrix sum = candidates->settled;
  for (int i = 1; i < candidates->count(); ++i) {
    if (spend[i] > 0) candidates->add_information(i, spend[i], sum);
  }
  trace = sum.trace() + 1e-20;
  // More information never lowers det M, so with this ridge a bound is still a bound.
  std::optional<Matrix> factor;
  for (int attempt = 0; !factor; ++attempt) {
    sum.diagonal().array() += std::ldexp(1e-13 * trace, attempt);
    factor = cholesky(sum);
  }
  log_det = 2 * factor->diagonal().array().log().sum();
  const RowMatrix whitener = invert_lower(*factor);
  const Matrix product = whitener.transpose().lazyProduct(whitener);
  std::ranges::fill(gain, 0);
  std::vector<double> whitened(gain.size());
  for (int p = 0; p < inverse.length(); ++p) {
    for (int q = 0; q < inverse.length(); ++q) inverse(p, q) = product(p, q);
    candidates->vectors.dot_all(whitener.row(p).data(), whitened.data());
    kernels::update_gains(count_of(gain), gain.data(), whitened.data(), whitened.data(), -1, 0, 0);
  }
  error = fresh_error(*this);
}

void Allocation::compact() {
  const Candidates& old = *candidates;
  const auto is_open = [&](int i) { return i == 0 || upper[i] - lower[i] > kernels::dust; };
  int open = 0;
  for (int i = 0; i < old.count(); ++i) open += is_open(i) ? 1 : 0;
  if (open > 0.8 * old.count()) return;
  auto kept = std::make_shared<Candidates>(
      Candidates{Panel(old.vectors.length()), {}, {}, old.settled, old.settled_picks});
  kept->vectors.resize(open);
  kept->items.reserve(open);
  kept->costs.reserve(open);
  for (int i = 0, next = 0; i < old.count(); ++i) {
    if (is_open(i)) {
      for (int p = 0; p < old.vectors.length(); ++p) kept->vectors(next, p) = old.vectors(i, p);
      kept->items.push_back(old.items[i]);
      kept->costs.push_back(old.costs[i]);
      for (auto* values : {&spend, &lower, &upper, &gain}) (*values)[next] = (*values)[i];
      ++next;
    } else if (lower[i] > 0) {
      old.add_information(i, lower[i], kept->settled);
      kept->settled_picks.push_back({old.items[i], static_cast<int>(std::lround(lower[i] / old.costs[i]))});
    }
  }
  for (auto* values : {&spend, &lower, &upper, &gain}) {
    values->resize(open);
    values->resize(simd::padded(open));
  }
  candidates = std::move(kept);
}

Selection Allocation::selection() const {
  Selection picks = candidates->settled_picks;
  for (int i = 1; i < candidates->count(); ++i) {
    const int count = static_cast<int>(spend[i] / candidates->costs[i] + 1e-6);
    if (count > 0) picks.push_back({candidates->items[i], count});
  }
  std::ranges::sort(picks, {}, &Pick::item);
  return picks;
}

const double* Mover::Side::choose(const Allocation& allocation, int chosen) {
  const Panel& vectors = allocation.candidates->vectors;
  index = chosen;
  vector.resize(vectors.length());
  pulled.resize(simd::padded(vectors.length()));
  if (cross.size() < allocation.gain.size()) cross.resize(allocation.gain.size());
  for (int p = 0; p < vectors.length(); ++p) vector[p] = vectors(chosen, p);
  allocation.inverse.dot_all(vector.data(), pulled.data());
  vectors.dot_all(pulled.data(), cross.data());
  return cross.data();
}

// Woodbury's identity for M + added·a·aᵀ − removed·b·bᵀ.
void Mover::move(Allocation& allocation, double added, double removed) {
  const double grown = 1 + added * taker_.cross[taker_.index];
  const double shrunk = 1 - removed * donor_.cross[donor_.index];
  const double coupling = taker_.cross[donor_.index];
  const double ratio = grown * shrunk + added * removed * coupling * coupling;
  allocation.spend[taker_.index] += added;
  allocation.spend[donor_.index] -= removed;
  allocation.spend[0] += removed - added;
  work += count_of(allocation.gain) + 50;
  if (!(ratio > 1e-3 && ratio < 1e3)) {
    allocation.refresh();
    return;
  }
  const double alpha = added * shrunk / ratio;
  const double beta = added * removed * coupling / ratio;
  const double gamma = -removed * grown / ratio;
  kernels::update_gains(count_of(allocation.gain), allocation.gain.data(), taker_.cross.data(),
                        donor_.cross.data(), alpha, beta, gamma);
  along_taker_.resize(taker_.pulled.size());
  along_donor_.resize(taker_.pulled.size());
  for (std::size_t p = 0; p < along_taker_.size(); ++p) {
    along_taker_[p] = -alpha * taker_.pulled[p] - beta * donor_.pulled[p];
    along_donor_[p] = -beta * taker_.pulled[p] - gamma * donor_.pulled[p];
  }
  allocation.inverse.add_two_outer_products(along_taker_.data(), taker_.pulled.data(), along_donor_.data(),
                                            donor_.pulled.data());
  allocation.log_det += std::log(ratio);
  const double fresh = fresh_error(allocation);
  allocation.error = allocation.error / std::min(ratio, 1.0) + fresh * std::max(ratio, 1.0);
  if (allocation.error > std::max(1e-9, 50 * fresh)) allocation.refresh();
}

}  // namespace measopt

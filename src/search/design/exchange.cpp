#include "search/design/exchange.hpp"

#include <cmath>

namespace measopt {
namespace {

constexpr double loose_change = 1e-9;

std::vector<int> picked(const Allocation& allocation) {
  std::vector<int> indices;
  for (int i = 1; i < allocation.candidates->count(); ++i) {
    if (allocation.spend[i] > allocation.candidates->costs[i] / 2) indices.push_back(i);
  }
  return indices;
}

}  // namespace

Selection ExchangeSearch::run(const Selection& start, long work, Quest& quest) {
  Allocation current(design_, design_.spendable(quest.goal.budget));
  costs_ = design_.all->costs;
  costs_[0] = 1e100;
  costs_.resize(current.spend.size(), 1e100);
  for (const Pick& pick : start) {
    current.spend[pick.item + 1] = pick.count * costs_[pick.item + 1];
    current.spend[0] -= current.spend[pick.item + 1];
  }
  current.refresh();
  const long end = mover_.work + work;
  fill(current);
  descend(current, quest);
  Allocation best = current;
  quest.offer(best.selection());
  while (mover_.work < end && !quest.should_stop() && !picked(current).empty()) {
    Allocation trial = current;
    kick(trial);
    descend(trial, quest);
    // Slightly worse designs are accepted, so that the search can leave a basin.
    if (trial.log_det < best.log_det - 0.004 * trial.inverse.length()) continue;
    current = std::move(trial);
    if (current.log_det <= best.log_det + 1e-9) continue;
    best = current;
    quest.offer(best.selection());
  }
  return best.selection();
}

void ExchangeSearch::fill(Allocation& allocation) {
  while (true) {
    const double* none = mover_.choose_donor(allocation, 0);
    const double money = allocation.spend[0] + loose_change;
    const int taker = kernels::best_pick(allocation.spending(), costs_.data(), none, 0, 0, money).index;
    if (taker < 0) return;
    // A budget for very many picks is spent in lumps.
    const double lump =
        std::max(1.0, std::floor(money / costs_[taker] / (20.0 * allocation.inverse.length())));
    mover_.choose_taker(allocation, taker);
    mover_.move(allocation, std::min(lump * costs_[taker], allocation.upper[taker] - allocation.spend[taker]),
                0);
  }
}

void ExchangeSearch::descend(Allocation& allocation, const Quest& quest) {
  constexpr int most_passes = 50;
  bool improved = true;
  for (int pass = 0; improved && pass < most_passes && !quest.watch.stop(); ++pass) {
    improved = false;
    for (const int donor : picked(allocation)) improved |= exchange(allocation, donor);
    fill(allocation);
  }
}

bool ExchangeSearch::exchange(Allocation& allocation, int donor) {
  const double* cross = mover_.choose_donor(allocation, donor);
  const double freed = costs_[donor];
  const auto [taker, ratio] =
      kernels::best_pick(allocation.spending(), costs_.data(), cross, freed, allocation.gain[donor],
                         allocation.spend[0] + freed + loose_change);
  mover_.work += count_of(costs_) / 2 + 20;
  if (taker < 0 || taker == donor || ratio <= 1 + 1e-9 + 10 * allocation.error) return false;
  mover_.choose_taker(allocation, taker);
  mover_.move(allocation, costs_[taker], freed);
  return true;
}

void ExchangeSearch::kick(Allocation& allocation) {
  for (int swaps = 2 + random_below(3); swaps > 0; --swaps) {
    const std::vector<int> donors = picked(allocation);
    if (donors.empty()) break;
    const int donor = donors[random_below(donors.size())];
    const int taker = 1 + random_below(allocation.candidates->count() - 1);
    const bool fits = costs_[taker] <= allocation.spend[0] + costs_[donor] + loose_change &&
                      allocation.upper[taker] - allocation.spend[taker] > costs_[taker] / 2;
    mover_.choose_donor(allocation, donor);
    mover_.choose_taker(allocation, taker);
    mover_.move(allocation, fits ? costs_[taker] : 0, costs_[donor]);
  }
  fill(allocation);
}

}  // namespace measopt

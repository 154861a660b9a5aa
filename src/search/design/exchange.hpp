#pragma once

#include <random>

#include "search/design/allocation.hpp"
#include "search/quest.hpp"

namespace measopt {

/// Finds good whole designs, without proof: greedy picks, Fedorov's exchanges, and random kicks.
class ExchangeSearch {
 public:
  explicit ExchangeSearch(const Design& design) : design_(design) {}

  /// Improves on `start` for about `work` candidate visits, and offers what it finds. Returns its best.
  Selection run(const Selection& start, long work, Quest& quest);

 private:
  void fill(Allocation& allocation);
  void descend(Allocation& allocation, const Quest& quest);
  bool exchange(Allocation& allocation, int donor);
  void kick(Allocation& allocation);
  [[nodiscard]] int random_below(std::size_t count) { return static_cast<int>(random_() % count); }

  const Design& design_;
  std::vector<double> costs_;  ///< Padded, and infinite where there is nothing to pick.
  Mover mover_;
  std::mt19937 random_{1};  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same input gives the same plan.
};

}  // namespace measopt

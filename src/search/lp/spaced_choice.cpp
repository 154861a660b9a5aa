#include "search/lp/spaced_choice.hpp"

namespace measopt {

double best_spaced_choice(const Polytope& polytope, const SpacedChain& spaced, const Domain& domain,
                          const Vector& gains, std::vector<int>& chosen) {
  const std::vector<int>& columns = polytope.chains[spaced.chain];
  const int count = count_of(columns);
  Vector best(count + 1);  // From each position on.
  double running = best(count) = 0;
  for (int k = count - 1, next_forced = count; k >= 0; --k) {
    const int column = columns[k];
    const bool possible = domain.upper(column) > 0 && spaced.next[k] <= next_forced;
    const double taking = possible ? gains(column) + best(spaced.next[k]) : -infinity;
    if (domain.lower(column) > 0) {
      next_forced = k;
      running = taking;
    }
    best(k) = running = std::max(running, taking);
  }
  for (int k = 0; k < count;) {
    const bool taken = best(k) != best(k + 1) || domain.lower(columns[k]) > 0;
    if (taken) chosen.push_back(columns[k]);
    k = taken ? spaced.next[k] : k + 1;
  }
  return best(0);
}

}  // namespace measopt

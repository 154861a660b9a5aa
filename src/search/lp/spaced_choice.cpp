#include "search/lp/spaced_choice.hpp"

namespace measopt {

double best_spaced_choice(const Polytope& polytope, const SpacedChain& spaced, const Domain& domain,
                          const Vector& gains, std::vector<int>& chosen) {
  const std::vector<int>& columns = polytope.chains[spaced.chain];
  struct Option {
    int position;
    int next;     ///< The first option that may be chosen with it.
    double best;  ///< From here on.
  };
  // At the LP's prices few columns gain at all.
  std::vector<Option> options;
  for (int k = 0; k < count_of(columns); ++k) {
    const int column = columns[k];
    if ((gains(column) > 0 && domain.upper(column) > 0) || domain.lower(column) > 0)
      options.push_back({k, 0, 0});
  }
  const int count = count_of(options);
  options.push_back({count_of(columns), count, 0});
  for (int k = count - 1, next = count, next_forced = count; k >= 0; --k) {
    const int column = columns[options[k].position];
    while (next > k + 1 && options[next - 1].position >= spaced.next[options[k].position]) --next;
    const double taking = next <= next_forced ? gains(column) + options[next].best : -infinity;
    const bool forced = domain.lower(column) > 0;
    options[k] = {options[k].position, next, forced ? taking : std::max(taking, options[k + 1].best)};
    if (forced) next_forced = k;
  }
  for (int k = 0; k < count;) {
    const int column = columns[options[k].position];
    const bool taken = options[k].best != options[k + 1].best || domain.lower(column) > 0;
    if (taken) chosen.push_back(column);
    k = taken ? options[k].next : k + 1;
  }
  return options[0].best;
}

}  // namespace measopt

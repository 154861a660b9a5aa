#pragma once

#include "solve/ranges/trials.hpp"

namespace measopt {

/// The best local optimum of the conditions that a fixed number of simulations leads to, with rough trials.
///
/// A profile has many: a heat pulse may come in any interval, and no small step moves it to another. So each
/// start is polished, and then, from the best optimum not yet left, one condition is put at an end or the
/// middle of its range, or two with the same range change places. The best few of those are polished in turn.
/// Where conditions have a price, so is the design with a run fewer or more.
Attempt best_by_hopping(Trials& trials, const std::vector<Attempt>& starts, double budget,
                        const Deadline& deadline);

}  // namespace measopt

#pragma once

#include <vector>

#include "fit/optimum.hpp"

namespace measopt {

struct Optima {
  Optimum best;
  std::vector<Optimum> others{};  ///< Separate minima that fit about as well, the best first.
  int starts = 0;
  bool is_replaced = false;  ///< Whether `best` is another than the first.
};

/// Descends from other starts: with like parameters swapped, and drawn over some decades. The first optimum
/// stays the best unless another is clearly better. The same study always gets the same starts.
Optima search_other_optima(Likelihood& likelihood, Optimum first);

}  // namespace measopt

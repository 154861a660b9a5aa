#pragma once

#include "support/model_study.hpp"

namespace measopt::test {

/// A linear network of up to five states, each an output, whose sizes run from 1e-12 to 1e12. It grows or
/// decays by up to 30 e-folds, and has lagged doses, infusions, pulses of a thousandth of the run, and an
/// event.
struct Network {
  Model model;
  /// All states at each of the model's times, from matrix exponentials.
  std::function<std::vector<std::vector<Complex>>(const Parameters&)> exact;
};

Network random_network(int seed);

}  // namespace measopt::test

#pragma once

#include <vector>

#include "formulation/formulation.hpp"

namespace measopt {

/// The gain ⟨G, step's information⟩ of every step of a Markov chain, from its rows alone. With G = RᵀR and
/// y = R·z, the step from s to t gains |y_t − ρ·y_s|²/(1 − ρ²), where ρ = exp(−lag).
class StepGains {
 public:
  explicit StepGains(const MarkovChain& chain) : chain_(chain) {}

  /// For the times at these positions, which `first` and `into` number from 0. An empty gradient is 0.
  void reset(const std::vector<int>& positions, const Vector& gradient, Index parameters);

  [[nodiscard]] double first(int to) const { return firsts_(to); }
  [[nodiscard]] double largest_first() const { return firsts_.size() == 0 ? 0 : firsts_.maxCoeff(); }

  /// The gains of the steps from each earlier time, with room to read past them. `to` counts up from 0.
  const double* into(int to);

 private:
  const MarkovChain& chain_;
  Matrix weighted_;  ///< y, with a row for each time.
  Vector firsts_;
  Vector decays_;  ///< 1 − ρ from the time before.
  Vector fading_;  ///< 1 − ρ from each earlier time to the current one.
  Matrix gains_;   ///< A column for each time if there is room, or else one that is used again.
  int known_ = 0;  ///< Columns that need no more work.
};

}  // namespace measopt

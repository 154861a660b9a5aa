#pragma once

#include "solve/ranges/trials.hpp"

// Local searches over the conditions. Derivatives by the conditions are differences of whole simulations. All
// trials that come out are rough.
namespace measopt {

/// The design's runs that have ranges, by index. Twins with the same schedule would move alike, and so are
/// one set.
std::vector<std::vector<int>> moving_sets(const Design& design);

enum class Polish { brief, full };

/// The design with its conditions moved uphill together, within the budget, and with its schedules kept. One
/// that costs too much at first may still do so.
Attempt polished(const Trials& trials, Attempt attempt, double budget, Polish polish,
                 const Deadline& deadline);

/// What one more run would add to a design for its cost, to first order: ⟨∇score, the run's M⟩ / cost. At the
/// best design with fractions of runs, no conditions beat the chosen ones at this (Kiefer and Wolfowitz
/// 1960).
class Merit {
 public:
  /// Both must outlive this.
  Merit(const Trials& trials, const Design& design);

  /// Its logarithm, with the schedule that the design has in the same family; or else with every reading.
  [[nodiscard]] double of(const TrialPtr& trial) const;

  /// The candidate moved uphill, as far as the budget pays for its runs.
  [[nodiscard]] TrialPtr climbed_from(const TrialPtr& start, double budget, const Deadline& deadline) const;

 private:
  const Trials& trials_;
  const Design& design_;
  Trials::Judged judged_;
  Vector gradient_;
};

}  // namespace measopt

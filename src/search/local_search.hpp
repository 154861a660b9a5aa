#pragma once

#include <optional>
#include <vector>

#include "formulation/linear_information.hpp"
#include "search/quest.hpp"

namespace measopt {

/// Improves a plan of any study by adding and exchanging single picks. The gradient ranks the candidates,
/// and the best few are valued exactly.
class LocalSearch {
 public:
  explicit LocalSearch(const Problem& problem);

  /// Offers the result to the quest. `plan` is affordable, and keeps the upper limits.
  void improve(Selection plan, Quest& quest) const;

 private:
  /// The best way to add one pick: by score or, if `by_cost`, by the gain in score for the money.
  [[nodiscard]] std::optional<ValuedPlan> best_addition(const Selection& plan, double budget,
                                                        bool by_cost) const;
  [[nodiscard]] std::vector<int> ranked_candidates(const Selection& plan, const Vector& gradient) const;
  [[nodiscard]] std::optional<LocalModel> expand(const Selection& plan) const;

  const Problem& problem_;
  LinearInformation alone_;  ///< Each item's information if it were the only one.
};

}  // namespace measopt

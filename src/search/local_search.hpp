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
  [[nodiscard]] Vector gains_alone(const Vector& gradient) const;
  [[nodiscard]] std::vector<int> ranked_candidates(const Selection& plan, const Vector& gradient) const;
  [[nodiscard]] std::optional<LocalModel> expand(const Selection& plan) const;

  const Problem& problem_;
  LinearInformation packer_;
  /// Each item's rows if it were the only one. They take a fraction of the memory of its information.
  Panel rows_;
  std::vector<int> owners_;  ///< The item of each row.
};

}  // namespace measopt

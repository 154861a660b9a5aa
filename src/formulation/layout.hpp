#pragma once

#include <vector>

#include "formulation/polytope.hpp"
#include "formulation/problem.hpp"

namespace measopt {

enum class Mode {
  integer,  ///< With every row that tightens the relaxation without excluding a plan.
  relaxed,  ///< The plain relaxation of Wang et al. (2024).
};

/// A study's costs and limits as rows and columns. Column i, for each item i, is how often that item is
/// taken.
struct Layout {
  struct SeriesColumns {
    int count = 0;           ///< The column of the number of picks.
    int chain = -1;          ///< Its items in order of time, if there are several.
    std::vector<int> gates;  ///< If one of these columns is 0, so is every item.
  };

  Layout(const Problem& problem, Mode mode);

  /// The right side of the budget row.
  [[nodiscard]] double budget_limit(double budget) const;

  const Problem& problem;
  Mode mode;
  Polytope polytope;
  std::vector<SeriesColumns> series;
  /// For each item, the column of whether it is taken at all; its own, unless replicates make them differ.
  std::vector<int> visit;
  std::vector<int> switches;  ///< Sensors, installations and experiments: the decisions that matter most.
  int budget_row = 0;
  double cost_unit = 1;   ///< The budget row is in this unit.
  double fixed_cost = 0;  ///< Of the experiments that are run in any case.
};

}  // namespace measopt

#pragma once

#include "study/catalog.hpp"

namespace measopt {

/// Every plan's cost is a multiple of the costs' greatest common divisor, which tightens budgets.
class CostGrid {
 public:
  explicit CostGrid(const Catalog& catalog);

  /// The most that an affordable plan can cost.
  [[nodiscard]] double spendable(double budget) const;

  /// The budget that affords every plan cheaper than `cost`, and no other; negative if `cost` is 0.
  [[nodiscard]] double below(double cost) const;

 private:
  [[nodiscard]] bool is_coarse_at(double cost) const;

  double step_ = 0;  ///< 0 if the costs have no useful divisor.
};

}  // namespace measopt

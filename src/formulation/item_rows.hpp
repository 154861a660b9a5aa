#pragma once

#include <vector>

#include "formulation/problem.hpp"

namespace measopt {

/// The solo rows of all items in the problem's bases, one item after another.
class ItemRows {
 public:
  explicit ItemRows(const Problem& problem);

  [[nodiscard]] const RowMatrix& all() const { return rows_; }
  [[nodiscard]] int first(int item) const { return starts_[item]; }
  [[nodiscard]] int count(int item) const { return starts_[item + 1] - starts_[item]; }
  [[nodiscard]] FisherInformation::Rows of(int item) const {
    return rows_.middleRows(first(item), count(item));
  }

 private:
  std::vector<int> starts_{0};
  RowMatrix rows_;
};

}  // namespace measopt

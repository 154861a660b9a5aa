#include "formulation/item_rows.hpp"

namespace measopt {

ItemRows::ItemRows(const Problem& problem) {
  const int items = count_of(problem.catalog.items);
  for (int item = 0; item < items; ++item)
    starts_.push_back(starts_.back() + static_cast<int>(problem.fisher.solo(item).rows()));
  rows_.resize(starts_.back(), problem.fisher.prior().cols());
  for (int item = 0; item < items; ++item)
    rows_.middleRows(first(item), count(item)) = problem.fisher.solo(item);
  rows_ = problem.in_basis(rows_);
}

}  // namespace measopt

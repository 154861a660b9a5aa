#pragma once

#include "study/catalog.hpp"

namespace measopt {

/// The prior as rows Z with ZᵀZ = M0, on the scale of the sensitivities.
struct PriorRows {
  Matrix rows;
  Matrix sizes;  ///< What each entry's rounding is a share of: for a matrix, the size of its whole column.
};

/// Every scenario has the same number of rows. Throws `FieldError` if a change of scale lacks θ.
PriorRows prior_rows(const Catalog& catalog, int scenario);

}  // namespace measopt

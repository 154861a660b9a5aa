#pragma once

#include "formulation/polytope.hpp"
#include "study/selection.hpp"

namespace measopt {

/// One of each item that the point has any of.
Selection support_of(const Catalog& catalog, const SparsePoint& point);

/// The point's items, each rounded down.
Selection round_down(const Catalog& catalog, const SparsePoint& point);

/// That, and then the items with the largest fractions, as far as they fit the budget and the upper limits.
Selection round_greedily(const Catalog& catalog, const SparsePoint& point, double budget);

}  // namespace measopt

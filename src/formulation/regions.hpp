#pragma once

#include <vector>

#include "formulation/item_rows.hpp"
#include "formulation/layout.hpp"

namespace measopt {

/// Where neighbouring sites tell nearly the same, ruling out one only moves its share to the next. The items
/// at such sites are ordered so that each half of them, each half of that, and so on, is a compact *region*,
/// and become the polytope's `regions`. How many picks a region has is a whole number to branch on.
void add_regions(Layout& layout, const ItemRows& rows);

/// Where the region [begin, end) is halved.
inline int region_middle(int begin, int end) { return (begin + end) / 2; }

}  // namespace measopt

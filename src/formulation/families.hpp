#pragma once

#include <vector>

#include "formulation/item_rows.hpp"
#include "formulation/layout.hpp"

namespace measopt {

/// Halves the optional candidates again and again, so that those with like information stay together. Adds
/// their switches to the layout as a chain in that order, and returns each group of two switches or more as a
/// span of it. How many runs a group has is a whole number, whatever the groups are.
std::vector<Span> experiment_families(Layout& layout, const ItemRows& rows);

/// The span of a candidate that has several experiments.
Span siblings_of(const Layout& layout, int candidate);

}  // namespace measopt

#pragma once

#include <vector>

#include "formulation/item_rows.hpp"
#include "formulation/layout.hpp"

namespace measopt {

/// A *kindred* is a group of candidates with like information, on which the search branches as a whole.
///
/// Halves the optional candidates again and again, so that those with like information stay together. Adds
/// their switches to the layout as a chain in that order, and returns each group of two switches or more as a
/// span of it. How many runs a group has is a whole number, whatever the groups are.
std::vector<Span> kindred_spans(Layout& layout, const ItemRows& rows);

/// The span of a candidate that has several campaigns.
Span siblings_of(const Layout& layout, int candidate);

}  // namespace measopt

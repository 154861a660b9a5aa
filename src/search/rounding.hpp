#pragma once

#include "formulation/layout.hpp"

namespace measopt {

/// One of each item that the point has any of.
Selection support_of(const Catalog& catalog, const SparsePoint& point);

/// The point's items, with each candidate's moved to the sibling whose runs are nearest to those that the
/// point gives it.
SparsePoint with_whole_runs(const Layout& layout, const SparsePoint& point);

/// The study's plan with the point's items, each rounded down.
Selection round_down(const Layout& layout, const SparsePoint& point);

}  // namespace measopt

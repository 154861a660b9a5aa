#pragma once

#include "criteria/criterion.hpp"

namespace measopt {

/// A concave bound on criterion D for plans that add at most `rank` readings to a regular prior RᵀR, and
/// equal to it on them. Plain D is a poor bound there: slivers of many readings have the full rank that no
/// plan has. This is the factorisation bound of maximum-entropy sampling (Nikolov 2015).
CriterionFactory low_rank_determinant(const Matrix& prior_root, int rank);

}  // namespace measopt

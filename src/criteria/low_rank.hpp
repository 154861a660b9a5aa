#pragma once

#include "criteria/criterion.hpp"

namespace measopt {

/// A concave bound on criterion D for plans that add at most `rank` readings to regular priors, one per
/// scenario, and equal to it on them. Plain D is a poor bound there: slivers of many readings have the full
/// rank that no plan has. This is the factorisation bound of maximum-entropy sampling (Nikolov 2015).
CriterionFactory low_rank_determinant(const std::vector<Factored>& priors, int rank);

}  // namespace measopt

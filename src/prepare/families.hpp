#pragma once

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"

// A *family* is an experiment with levels or ranges. It becomes plain candidates, which keep its ranges.
namespace measopt {

/// Replaces each family of a study with its candidates, and works out every cost that is a formula. Throws
/// `FieldError`.
void expand_families(Study& study);

/// Where a candidate lies within its ranges, from 0 to 1 in each. A wide positive range counts by its
/// logarithm.
Vector position_in_ranges(const Experiment& candidate);

/// The candidate at another such position, rounded to about six digits, and with its cost. Throws
/// `FieldError` if that is none.
Experiment moved_candidate(const Model& model, Experiment candidate, const Vector& position);

}  // namespace measopt

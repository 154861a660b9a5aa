#pragma once

#include "numerics/linalg.hpp"

namespace measopt {

/// The step d that maximises slopesᵀd − ½·dᵀ·curvature·d while weights + d stays on the unit simplex.
/// `curvature` is positive semidefinite, give or take rounding.
Vector simplex_step(const Matrix& curvature, const Vector& slopes, const Vector& weights);

}  // namespace measopt

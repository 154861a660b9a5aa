#pragma once

#include "differences/quotient.hpp"

namespace measopt {

/// The slopes at step 0 from any two or more points, in any order. All values must be finite. `scale` and
/// `rounding` are as for `difference_quotient`.
Slopes slopes_from(std::vector<Displaced> points, double scale, const Vector& rounding);

}  // namespace measopt

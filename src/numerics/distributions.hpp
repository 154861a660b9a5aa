#pragma once

namespace measopt {

/// The 95% point of χ² with one degree of freedom.
inline constexpr double chi_square_95 = 3.841458820694124;

/// The chance that χ² with these degrees of freedom is above `value`.
double chi_square_tail(double value, double freedom);

/// The 95% point of F(1, freedom).
double fisher_95(double freedom);

}  // namespace measopt

#include "numerics/distributions.hpp"

#include <unsupported/Eigen/SpecialFunctions>

#include <cmath>

namespace measopt {

double chi_square_tail(double value, double freedom) {
  // Eigen's series stop too early for very many, where the cube root is normal (Wilson and Hilferty 1931).
  constexpr double many = 1e5;
  if (freedom < many) return Eigen::numext::igammac(freedom / 2, value / 2);
  const double variance = 2 / (9 * freedom);
  return std::erfc((std::cbrt(value / freedom) - 1 + variance) / std::sqrt(2 * variance)) / 2;
}

// The tail beyond f is the incomplete beta function I(freedom/2, 1/2) at freedom/(freedom + f).
double fisher_95(double freedom) {
  double low = chi_square_95;
  double high = 200;
  while (high - low > 1e-12 * low) {
    const double middle = (low + high) / 2;
    (Eigen::numext::betainc(freedom / 2, 0.5, freedom / (freedom + middle)) > 0.05 ? low : high) = middle;
  }
  return low;
}

}  // namespace measopt

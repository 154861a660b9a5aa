#pragma once

// Passes over long arrays, with the widest vector instructions that the processor has.
namespace measopt {

/// result = a·x + b·y. The result may be either operand. `count` is a multiple of `simd::width`.
void linear_sum(double a, const double* x, double b, const double* y, double* result, long count);

struct BoxMaximum {
  double value;
  double size;  ///< The sum of its terms' sizes.
};

/// The largest gains·x over lower ≤ x ≤ upper, for any count.
BoxMaximum box_maximum(const double* gains, const double* lower, const double* upper, long count);

/// The largest |x|·weight; NaN if any is.
double weighted_max(const double* x, const double* weights, long count);

}  // namespace measopt

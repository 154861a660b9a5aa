#include "search/gains/kernels.hpp"

#include "numerics/simd.hpp"

namespace measopt::kernels {

using simd::at;
using simd::Lanes;
using simd::width;

MEASOPT_VECTORISED void subtract_forms(int count, double* values, const double* x, const double* y,
                                       Quadratic form) {
  for (int i = 0; i < count; i += width)
    at(values + i) -=
        at(x + i) * (form.alpha * at(x + i) + 2 * form.beta * at(y + i)) + form.gamma * at(y + i) * at(y + i);
}

// M⁻¹a_i loses s·u + r·v.
MEASOPT_VECTORISED void update_variance_gains(int count, double* gains, Products products, Quadratic loss,
                                              Quadratic own) {
  for (int i = 0; i < count; i += width) {
    const Lanes s = loss.alpha * at(products.first_a + i) + loss.beta * at(products.first_b + i);
    const Lanes r = loss.beta * at(products.first_a + i) + loss.gamma * at(products.first_b + i);
    at(gains + i) += s * (own.alpha * s + 2 * (own.beta * r - at(products.second_a + i))) +
                     r * (own.gamma * r - 2 * at(products.second_b + i));
  }
}

MEASOPT_VECTORISED void whole_rises(int count, double* rises, const double* gains, const double* leverages) {
  for (int i = 0; i < count; i += width) at(rises + i) = at(gains + i) / (1 + at(leverages + i));
}

}  // namespace measopt::kernels

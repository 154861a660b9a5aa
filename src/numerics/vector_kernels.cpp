#include "numerics/vector_kernels.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/simd.hpp"

namespace measopt {

MEASOPT_VECTORISED void linear_sum(double a, const double* x, double b, const double* y, double* result,
                                   long count) {
  for (long i = 0; i < count; i += simd::width)
    simd::at(result + i) = a * simd::at(x + i) + b * simd::at(y + i);
}

MEASOPT_VECTORISED double weighted_max(const double* x, const double* weights, long count) {
  simd::Lanes highest{};
  simd::Lanes lowest{};
  simd::Lanes sums{};  // A NaN survives in a sum, but not in a comparison.
  long i = 0;
  for (; i + simd::width <= count; i += simd::width) {
    const simd::Lanes product = simd::at(x + i) * simd::at(weights + i);
    highest = highest > product ? highest : product;
    lowest = lowest < product ? lowest : product;
    sums += product;
  }
  double most = 0;
  double sum = 0;
  for (; i < count; ++i) {
    most = std::max(most, std::abs(x[i] * weights[i]));
    sum += x[i] * weights[i];
  }
  for (int lane = 0; lane < simd::width; ++lane) {
    most = std::max({most, highest[lane], -lowest[lane]});
    sum += sums[lane];
  }
  return std::isnan(sum) ? sum : most;
}

MEASOPT_VECTORISED BoxMaximum box_maximum(const double* gains, const double* lower, const double* upper,
                                          long count) {
  simd::Lanes value{};
  simd::Lanes size{};
  long i = 0;
  for (; i + simd::width <= count; i += simd::width) {
    const simd::Lanes term =
        simd::at(gains + i) * (simd::at(gains + i) > 0 ? simd::at(upper + i) : simd::at(lower + i));
    value += term;
    size += term < 0 ? -term : term;
  }
  BoxMaximum result{value[0] + value[1] + value[2] + value[3], size[0] + size[1] + size[2] + size[3]};
  for (; i < count; ++i) {
    const double term = gains[i] * (gains[i] > 0 ? upper[i] : lower[i]);
    result.value += term;
    result.size += term < 0 ? -term : term;
  }
  return result;
}

}  // namespace measopt

#include "numerics/row_operations.hpp"

#include <array>
#include <cmath>
#include <cstddef>

#include "numerics/simd.hpp"

namespace measopt {
namespace {

void apply_to_column(const RowOperations& operations, double* column, std::ptrdiff_t width) {
  for (std::size_t k = 0; k < operations.targets.size(); ++k) {
    const int first = operations.starts[k];
    const int last = operations.starts[k + 1];
    double sum = 0;
    for (int i = first; i < last; ++i) sum += operations.factors[i] * column[operations.sources[i] * width];
    if (std::isnan(sum)) {
      sum = 0;
      for (int i = first; i < last; ++i)
        sum += strong_product(operations.factors[i], column[operations.sources[i] * width]);
    }
    column[operations.targets[k] * width] = sum;
  }
}

/// A band of columns whose sums stay in registers, and whose rows stay in the cache.
template <int groups>
[[gnu::always_inline]] inline void apply_to_band(const RowOperations& operations, double* band,
                                                 std::ptrdiff_t width) {
  const int* sources = operations.sources.data();
  const double* factors = operations.factors.data();
  const int* start = operations.starts.data();
  for (const int target : operations.targets) {
    std::array<double __attribute__((vector_size(sizeof(simd::Lanes)))), groups> sums{};
    for (int i = start[0], last = start[1]; i < last; ++i) {
      if (factors[i] == 0) continue;
      const double* source = band + sources[i] * width;
#pragma GCC unroll 8
      for (int g = 0; g < groups; ++g) sums[g] += factors[i] * simd::at(source + g * simd::width);
    }
#pragma GCC unroll 8
    for (int g = 0; g < groups; ++g) simd::at(band + target * width + g * simd::width) = sums[g];
    ++start;
  }
}

MEASOPT_VECTORISED void apply_in_bands(const RowOperations& operations, double* rows, int width) {
  for (int done = 0; done < width;) {
    const int left = (width - done) / simd::width;
    const int groups = left > 8 ? (left > 12 ? 8 : 6) : left;
    switch (groups) {
      case 1:
        apply_to_band<1>(operations, rows + done, width);
        break;
      case 2:
        apply_to_band<2>(operations, rows + done, width);
        break;
      case 3:
        apply_to_band<3>(operations, rows + done, width);
        break;
      case 4:
        apply_to_band<4>(operations, rows + done, width);
        break;
      case 5:
        apply_to_band<5>(operations, rows + done, width);
        break;
      case 6:
        apply_to_band<6>(operations, rows + done, width);
        break;
      case 7:
        apply_to_band<7>(operations, rows + done, width);
        break;
      default:
        apply_to_band<8>(operations, rows + done, width);
    }
    done += groups * simd::width;
  }
}

}  // namespace

void RowOperations::apply(double* rows, int width) const {
  bool plain = width > 1;
  for (std::size_t i = 0; width > 1 && i < factors.size(); ++i) plain &= std::isfinite(factors[i]);
  if (plain) return apply_in_bands(*this, rows, width);
  for (int column = 0; column < width; ++column) apply_to_column(*this, rows + column, width);
}

}  // namespace measopt

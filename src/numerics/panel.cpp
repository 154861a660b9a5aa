#include "numerics/panel.hpp"

namespace measopt {
namespace {

using simd::at;
using simd::Lanes;

MEASOPT_VECTORISED void dot_groups(const double* values, std::ptrdiff_t groups, std::ptrdiff_t length,
                                   const double* other, double* products) {
  constexpr std::ptrdiff_t width = simd::width;
  const std::ptrdiff_t stride = length * width;
  // Four sums at a time hide the latency of the additions.
  for (; groups >= 4; groups -= 4, values += 4 * stride, products += 4 * width) {
    Lanes a{};
    Lanes b{};
    Lanes c{};
    Lanes d{};
    for (std::ptrdiff_t k = 0; k < length; ++k) {
      const double* entry = values + k * width;
      a += at(entry) * other[k];
      b += at(entry + stride) * other[k];
      c += at(entry + 2 * stride) * other[k];
      d += at(entry + 3 * stride) * other[k];
    }
    at(products) = a;
    at(products + width) = b;
    at(products + 2 * width) = c;
    at(products + 3 * width) = d;
  }
  for (; groups > 0; --groups, values += stride, products += width) {
    Lanes sum{};
    for (std::ptrdiff_t k = 0; k < length; ++k) sum += at(values + k * width) * other[k];
    at(products) = sum;
  }
}

MEASOPT_VECTORISED void quadratic_groups(const double* values, int count, int length, const double* gradient,
                                         int size, double* forms) {
  constexpr std::ptrdiff_t width = simd::width;
  for (int i = 0; i < count; i += simd::width) {
    const double* weight = gradient;
    Lanes form{};
    for (int first = 0; first < length; first += size, values += size * width) {
      for (int j = 0; j < size; ++j) {
        Lanes column{};
        for (int k = j; k < size; ++k) column += at(values + k * width) * *weight++;
        form += column * at(values + j * width);
      }
    }
    at(forms + i) = form;
  }
}

MEASOPT_VECTORISED void update_groups(double* values, int count, int length, const double* first,
                                      const double* a, const double* second, const double* b) {
  for (int i = 0; i < count; i += simd::width) {
    const Lanes along_a = at(first + i);
    const Lanes along_b = at(second + i);
    for (int k = 0; k < length; ++k, values += simd::width) at(values) += along_a * a[k] + along_b * b[k];
  }
}

}  // namespace

void Panel::dot_all(const double* other, double* products) const {
  dot_groups(values_.data(), simd::padded(count_) / simd::width, length_, other, products);
}

void Panel::quadratic_all(const double* gradient, int size, double* forms) const {
  quadratic_groups(values_.data(), count_, length_, gradient, size, forms);
}

void Panel::add_two_outer_products(const double* first, const double* a, const double* second,
                                   const double* b) {
  update_groups(values_.data(), count_, length_, first, a, second, b);
}

}  // namespace measopt

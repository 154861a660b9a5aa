#include "numerics/vector_batch.hpp"

#include <algorithm>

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
  if (groups == 0) return;
  // Of the last three, any that is missing repeats another.
  const std::ptrdiff_t second = std::min<std::ptrdiff_t>(1, groups - 1);
  const std::ptrdiff_t third = groups - 1;
  Lanes a{};
  Lanes b{};
  Lanes c{};
  for (std::ptrdiff_t k = 0; k < length; ++k) {
    const double* entry = values + k * width;
    a += at(entry) * other[k];
    b += at(entry + second * stride) * other[k];
    c += at(entry + third * stride) * other[k];
  }
  at(products) = a;
  at(products + second * width) = b;
  at(products + third * width) = c;
}

MEASOPT_VECTORISED void dot_groups_twice(const double* values, std::ptrdiff_t groups, std::ptrdiff_t length,
                                         const double* x, const double* y, double* with_x, double* with_y) {
  constexpr std::ptrdiff_t width = simd::width;
  const std::ptrdiff_t stride = length * width;
  for (std::ptrdiff_t group = 0; group < groups; group += 2) {
    // An odd last group is done twice.
    const std::ptrdiff_t next = std::min(group + 1, groups - 1);
    Lanes a{};
    Lanes b{};
    Lanes c{};
    Lanes d{};
    for (std::ptrdiff_t k = 0; k < length; ++k) {
      const Lanes first = at(values + group * stride + k * width);
      const Lanes second = at(values + next * stride + k * width);
      a += first * x[k];
      b += first * y[k];
      c += second * x[k];
      d += second * y[k];
    }
    at(with_x + group * width) = a;
    at(with_y + group * width) = b;
    at(with_x + next * width) = c;
    at(with_y + next * width) = d;
  }
}

MEASOPT_VECTORISED void quadratic_groups(const double* values, int count, int length, const double* gradient,
                                         int size, double* forms) {
  constexpr std::ptrdiff_t width = simd::width;
  for (std::ptrdiff_t i = 0; i < count; i += 2 * width) {
    // Two groups at a time hide the latency of the additions. An odd last one is done twice.
    const std::ptrdiff_t next = i + width < count ? i + width : i;
    const double* x = values + i * length;
    const double* y = values + next * length;
    const double* weight = gradient;
    Lanes x_form{};
    Lanes y_form{};
    for (int first = 0; first < length; first += size, x += size * width, y += size * width) {
      for (int j = 0; j < size; ++j) {
        Lanes x_column{};
        Lanes y_column{};
        for (int k = j; k < size; ++k, ++weight) {
          x_column += at(x + k * width) * *weight;
          y_column += at(y + k * width) * *weight;
        }
        x_form += x_column * at(x + j * width);
        y_form += y_column * at(y + j * width);
      }
    }
    at(forms + i) = x_form;
    at(forms + next) = y_form;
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

void VectorBatch::dot_all(const double* other, double* products) const {
  dot_groups(values_.data(), simd::padded(count_) / simd::width, length_, other, products);
}

void VectorBatch::dot_all(const double* x, const double* y, double* with_x, double* with_y) const {
  dot_groups_twice(values_.data(), simd::padded(count_) / simd::width, length_, x, y, with_x, with_y);
}

void VectorBatch::quadratic_all(const double* gradient, int size, double* forms, int first, int count) const {
  quadratic_groups(values_.data() + offset(first, 0), std::min(count, count_ - first), length_, gradient,
                   size, forms);
}

void VectorBatch::add_two_outer_products(const double* first, const double* a, const double* second,
                                         const double* b) {
  update_groups(values_.data(), count_, length_, first, a, second, b);
}

}  // namespace measopt

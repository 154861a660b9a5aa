#pragma once

#include <vector>

#include "numerics/simd.hpp"

namespace measopt {

/// Many short vectors, interleaved so that vector instructions can dot them all with another.
class Panel {
 public:
  explicit Panel(int length = 0) : length_(length) {}

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int count() const { return count_; }

  /// New vectors are zero.
  void resize(int count) {
    count_ = count;
    values_.resize(static_cast<std::size_t>(simd::padded(count)) * length_);
  }

  double& operator()(int vector, int entry) { return values_[offset(vector, entry)]; }
  double operator()(int vector, int entry) const { return values_[offset(vector, entry)]; }

  /// Sets products[i] = vector_i·other, up to the padded count.
  void dot_all(const double* other, double* products) const;

  /// Sets forms[i] to the sum of vᵀGv over the pieces v of vector_i, each of `size` entries, up to the padded
  /// count. `gradient` holds a packed G for each piece.
  void quadratic_all(const double* gradient, int size, double* forms) const;

  /// vector_i += first[i]·a + second[i]·b, where `first` and `second` have the padded count.
  void add_two_outer_products(const double* first, const double* a, const double* second, const double* b);

 private:
  [[nodiscard]] std::size_t offset(int vector, int entry) const {
    const auto index = static_cast<std::size_t>(vector);
    return (index / simd::width * length_ + entry) * simd::width + index % simd::width;
  }

  int length_;
  int count_ = 0;
  std::vector<double> values_;
};

}  // namespace measopt

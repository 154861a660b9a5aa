#pragma once

#include <vector>

#include "numerics/linalg.hpp"
#include "numerics/simd.hpp"

namespace measopt {

/// Many short vectors, interleaved so that vector instructions can dot them all with another.
class VectorBatch {
 public:
  explicit VectorBatch(int length = 0) : length_(length) {}

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int count() const { return count_; }

  /// New vectors are zero.
  void resize(int count) {
    count_ = count;
    values_.resize(static_cast<std::size_t>(simd::padded(count)) * length_);
  }

  /// A vector for each row.
  template <class Rows>
  void assign(const Eigen::MatrixBase<Rows>& given) {
    const auto& rows = given.eval();
    length_ = static_cast<int>(rows.cols());
    values_.clear();
    resize(static_cast<int>(rows.rows()));
    for (int vector = 0; vector < count_; ++vector) {
      for (int entry = 0; entry < length_; ++entry) (*this)(vector, entry) = rows(vector, entry);
    }
  }

  double& operator()(int vector, int entry) { return values_[offset(vector, entry)]; }
  double operator()(int vector, int entry) const { return values_[offset(vector, entry)]; }

  /// Sets products[i] = vector_i·other, up to the padded count.
  void dot_all(const double* other, double* products) const;
  /// The same for two others, in one pass.
  void dot_all(const double* x, const double* y, double* with_x, double* with_y) const;

  /// Sets forms[i] to the sum of vᵀGv over the pieces v of vector_i, each of `size` entries, up to the padded
  /// count. `gradient` holds a packed G for each piece. It may be limited to `count` vectors from `first`, a
  /// multiple of the vector width.
  void quadratic_all(const double* gradient, int size, double* forms, int first = 0,
                     int count = std::numeric_limits<int>::max()) const;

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

#pragma once

#include <array>
#include <vector>

#include "numerics/linalg.hpp"
#include "numerics/simd.hpp"

namespace measopt {

/// Rows that start on a boundary of `simd::Lanes`. Eigen's own need not, and half of all vector loads then
/// straddle two cache lines.
class AlignedRows {
 public:
  /// All 0. Rows after the first are aligned if the width is padded.
  explicit AlignedRows(Index rows = 0, Index width = 0)
      : rows_(rows), width_(width), groups_((rows * width + simd::width - 1) / simd::width) {}

  double* data() { return reinterpret_cast<double*>(groups_.data()); }
  [[nodiscard]] const double* data() const { return reinterpret_cast<const double*>(groups_.data()); }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index width() const { return width_; }

  auto matrix() { return RowMatrix::Map(data(), rows_, width_); }
  [[nodiscard]] auto row(Index index) const {
    return Eigen::RowVectorXd::Map(data() + index * width_, width_);
  }

 private:
  struct alignas(sizeof(simd::Lanes)) Group {
    std::array<double, simd::width> numbers;
  };

  Index rows_;
  Index width_;
  std::vector<Group> groups_;
};

}  // namespace measopt

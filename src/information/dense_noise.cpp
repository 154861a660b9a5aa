#include <utility>

#include "information/noise.hpp"
#include "numerics/diagonal_floor.hpp"

namespace measopt {
namespace {

class DenseNoise final : public Noise {
 public:
  explicit DenseNoise(Matrix correlation) : correlation_(std::move(correlation)) {}

  [[nodiscard]] RowMatrix whiten(const std::vector<int>& chosen, RowMatrix rows) const override {
    return solve_lower(factor(chosen, Vector::Zero(rows.rows())), rows);
  }

  [[nodiscard]] RowMatrix solve(const std::vector<int>& chosen, const Vector& extra,
                                RowMatrix rows) const override {
    const Matrix lower = factor(chosen, extra);
    return solve_lower_transposed(lower, solve_lower(lower, rows));
  }

  [[nodiscard]] double log_det(const std::vector<int>& chosen) const override {
    return 2 * factor(chosen, Vector::Zero(count_of(chosen))).diagonal().array().log().sum();
  }

  [[nodiscard]] RowMatrix multiply(const RowMatrix& rows) const override { return correlation_ * rows; }

  [[nodiscard]] double correlation(int a, int b) const override { return correlation_(b, a); }

  [[nodiscard]] Vector variance_floor(SharedFloors& /*shared*/) const override {
    return diagonal_floor(correlation_);
  }

 private:
  [[nodiscard]] Matrix factor(const std::vector<int>& chosen, const Vector& extra) const {
    Matrix part = correlation_(chosen, chosen);
    part.diagonal() += extra;
    return cholesky(part).value();  // Validation leaves Σ a margin of definiteness.
  }

  Matrix correlation_;
};

}  // namespace

std::unique_ptr<Noise> dense_noise(Matrix correlation) {
  return std::make_unique<DenseNoise>(std::move(correlation));
}

}  // namespace measopt

#include "criteria/variances.hpp"

#include <utility>

namespace measopt {
namespace {

class TotalVariance final : public Criterion {
 public:
  explicit TotalVariance(Matrix combinations)
      : Criterion({.power = -1, .targets = std::move(combinations), .form = Form::total_variance}),
        compact_(traits.targets) {
    if (compact_.cols() > compact_.rows()) compact_ = triangular_root(compact_.transpose()).transpose();
  }

  [[nodiscard]] double score(const Factored& m) const override {
    return -std::log((m.whitener * compact_).squaredNorm());
  }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const Matrix whitened = m.whitener * compact_;
    const double variance = whitened.squaredNorm();
    const Matrix pull = m.whitener.transpose() * whitened;
    const Matrix gradient = pull * pull.transpose() / variance;
    const double value = -std::log(variance);
    return {value, value, value, gradient, [gradient, inverse = m.inverse()](const Matrix& d) -> Matrix {
              return inverse_curvature(inverse, d, gradient) + inner(gradient, d) * gradient;
            }};
  }

 private:
  Matrix compact_;  ///< Only KKᵀ matters, so P columns can stand for any number.
};

class LargestVariance final : public Criterion {
 public:
  explicit LargestVariance(Matrix combinations)
      : Criterion({.power = -1,
                   .targets = std::move(combinations),
                   .smooth = false,
                   .form = Form::largest_variance}) {}

  [[nodiscard]] double score(const Factored& m) const override {
    return -std::log((m.whitener * traits.targets).colwise().squaredNorm().maxCoeff());
  }

  [[nodiscard]] Expansion expand(const Factored& m, double smoothing) const override {
    const Matrix whitened = m.whitener * traits.targets;
    SoftMinimum soft(whitened.colwise().squaredNorm(), smoothing);
    std::vector<Index> active;
    for (Index i = 0; i < whitened.cols(); ++i) {
      if (soft.weights(i) > 0) active.push_back(i);
    }
    // Piece i has the gradient u_i·u_iᵀ.
    const Matrix u = m.whitener.transpose() * whitened(Eigen::all, active).colwise().normalized();
    const Vector weights = soft.weights(active);
    const Matrix gradient = soft.expansion.gradient = u * weights.asDiagonal() * u.transpose();
    soft.expansion.gradient_change = [=, inverse = m.inverse()](const Matrix& d) -> Matrix {
      const Vector slopes = (d * u).cwiseProduct(u).colwise().sum();
      const Vector shifts =
          weights.array() * (slopes.array() - (slopes.array() - weights.dot(slopes)) / smoothing);
      return inverse_curvature(inverse, d, gradient) + u * shifts.asDiagonal() * u.transpose();
    };
    return soft.expansion;
  }
};

}  // namespace

std::unique_ptr<Criterion> total_variance(Matrix combinations) {
  return std::make_unique<TotalVariance>(std::move(combinations));
}

std::unique_ptr<Criterion> largest_variance(Matrix combinations) {
  return std::make_unique<LargestVariance>(std::move(combinations));
}

SoftMinimum::SoftMinimum(const Vector& variances, double smoothing)
    : weights(Vector::Zero(variances.size())) {
  const double largest = variances.maxCoeff();
  const double negligible = largest * std::exp(-36 * smoothing);
  double excess = 0;
  for (Index i = 0; i < variances.size(); ++i) {
    if (variances(i) < negligible) continue;
    const double above_least = -std::log(variances(i) / largest);
    weights(i) = std::exp(-above_least / smoothing);
    excess += weights(i) * above_least;
  }
  const double total = weights.sum();
  weights /= total;
  expansion.score = -std::log(largest);
  expansion.smoothed = expansion.score - smoothing * std::log(total);
  expansion.level = expansion.score + excess / total;  // Any mean of the pieces lies above their least.
}

Matrix inverse_curvature(const Matrix& inverse, const Matrix& direction, const Matrix& gradient) {
  const Matrix half = inverse * direction * gradient;
  return -half - half.transpose();
}

}  // namespace measopt

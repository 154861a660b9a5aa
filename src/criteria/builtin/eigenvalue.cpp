#include "criteria/variances.hpp"

namespace measopt {
namespace {

/// φ = λ_min(M) = 1/λ_max(M⁻¹). The second form keeps its accuracy when the parameters' scales differ widely.
class SmallestEigenvalue final : public Criterion {
 public:
  explicit SmallestEigenvalue(const CriterionContext& context)
      : Criterion({.power = 1,
                   .targets = context.scaled_parameters(),
                   .smooth = false,
                   .form = Form::largest_eigenvalue}) {}

  [[nodiscard]] double score(const Factored& m) const override {
    return -std::log(eigenvalues_of(variances(m)).maxCoeff());
  }

  [[nodiscard]] Expansion expand(const Factored& m, double smoothing) const override {
    const Spectrum spectrum = symmetric_spectrum(variances(m));
    SoftMinimum soft(spectrum.values, smoothing);
    const Matrix axes = m.whitener.transpose() * spectrum.vectors;  // Piece i has the gradient a_i·a_iᵀ.
    const Vector weights = soft.weights;
    // The derivative of a spectral function, by divided differences (Daleckii and Krein).
    const Matrix coupling = Matrix::NullaryExpr(weights.size(), weights.size(), [&](Index i, Index j) {
      if (weights(i) == 0 && weights(j) == 0) return 0.0;
      const double a = spectrum.values(i);
      const double b = spectrum.values(j);
      if (std::abs(a - b) <= 1e-4 * smoothing * a)
        return -(1 + 1 / smoothing) * (weights(i) + weights(j)) / 2;
      return (weights(i) * a - weights(j) * b) / (b - a);
    });
    soft.expansion.gradient = axes * weights.asDiagonal() * axes.transpose();
    soft.expansion.gradient_change = [=](const Matrix& d) -> Matrix {
      const Matrix local = axes.transpose() * d * axes;
      Matrix change = coupling.cwiseProduct(local);
      change.diagonal() += weights * (weights.dot(local.diagonal()) / smoothing);
      return axes * change * axes.transpose();
    };
    return soft.expansion;
  }

 private:
  [[nodiscard]] Matrix variances(const Factored& m) const {
    const Matrix whitened = m.whitener * traits.targets;
    return whitened * whitened.transpose();
  }
};

}  // namespace

CriterionType eigenvalue_criterion() {
  return {{"E", "smallest eigenvalue of M"},
          [](const CriterionContext& context) { return std::make_unique<SmallestEigenvalue>(context); }};
}

}  // namespace measopt

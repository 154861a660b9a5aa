#include "criteria/criterion.hpp"

namespace measopt {
namespace {

/// φ = tr M = ⟨weights, TᵀMT⟩.
class Trace final : public Criterion {
 public:
  explicit Trace(const CriterionContext& context) : Criterion({.power = 1}) {
    const Matrix back = context.basis.inverse * context.scales().asDiagonal();
    weights_ = back * back.transpose();
  }

  [[nodiscard]] double score(const Factored& m) const override { return std::log(inner(weights_, m.matrix)); }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const double value = score(m);
    const Matrix gradient = weights_ * std::exp(-value);
    return {value, value, value, gradient,
            [=](const Matrix& d) -> Matrix { return -inner(gradient, d) * gradient; }};
  }

 private:
  Matrix weights_;
};

}  // namespace

CriterionType trace_criterion() {
  return {{"trace", "trace of M"},
          [](const CriterionContext& context) { return std::make_unique<Trace>(context); }};
}

}  // namespace measopt

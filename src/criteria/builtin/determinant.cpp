#include "criteria/criterion.hpp"

namespace measopt {
namespace {

/// φ = (det M)^(1/P).
class Determinant final : public Criterion {
 public:
  explicit Determinant(const CriterionContext& context)
      : Criterion({.dimension = context.catalog.parameter_count,
                   .targets = context.basis.forward.transpose(),
                   .form = Form::determinant}),
        shift_(-2 * context.basis.log_det) {}

  [[nodiscard]] double score(const Factored& m) const override {
    return (m.log_det + shift_) / traits.dimension;
  }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const double value = score(m);
    const double size = traits.dimension;
    const Matrix inverse = m.inverse();
    return {value, value, value, inverse / size,
            [=](const Matrix& d) -> Matrix { return inverse * d * inverse / -size; }};
  }

 private:
  double shift_;
};

}  // namespace

CriterionType determinant_criterion() {
  return {{"D", "ln det M"},
          [](const CriterionContext& context) { return std::make_unique<Determinant>(context); }};
}

}  // namespace measopt

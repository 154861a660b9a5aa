#include "criteria/criterion.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

CustomCriterion::Value checked_value(const CustomCriterion& criterion, const Matrix& m) {
  if (!criterion.evaluate) throw InputError("the custom criterion has no function; set `evaluate`");
  CustomCriterion::Value result = criterion.evaluate(m);
  if (!std::isfinite(result.value)) return {-infinity, Matrix::Zero(m.rows(), m.cols())};
  if (result.gradient.rows() != m.rows() || result.gradient.cols() != m.cols()) {
    throw InputError(fmt::format("the gradient of criterion '{0}' is {1} by {2}; it must be {3} by {3}",
                                 criterion.name, result.gradient.rows(), result.gradient.cols(), m.rows()));
  }
  return {result.value, (result.gradient + result.gradient.transpose()) / 2};
}

class UserCriterion final : public Criterion {
 public:
  UserCriterion(CustomCriterion given, const CriterionContext& context)
      : Criterion(
            {.targets = given.needs_inverse ? context.scaled_parameters() : Matrix(), .homogeneous = false}),
        given_(std::move(given)),
        back_(context.basis.inverse * context.scales().asDiagonal()) {}

  [[nodiscard]] double score(const Factored& m) const override { return evaluate(m.matrix).value; }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const CustomCriterion::Value here = evaluate(m.matrix);
    // Curvature only guides the steps, so a forward difference will do.
    return {here.value, here.value, here.value, here.gradient, [this, m, here](const Matrix& d) -> Matrix {
              const double size = (m.whitener * d * m.whitener.transpose()).norm();
              if (size == 0) return d;
              const double step = 1e-5 / size;
              return (evaluate(m.matrix + step * d).gradient - here.gradient) / step;
            }};
  }

 private:
  [[nodiscard]] CustomCriterion::Value evaluate(const Matrix& m) const {
    const Matrix original = back_.transpose() * m * back_;
    const CustomCriterion::Value result = checked_value(given_, (original + original.transpose()) / 2);
    return {result.value, back_ * result.gradient * back_.transpose()};
  }

  CustomCriterion given_;
  Matrix back_;
};

}  // namespace

CriterionFactory custom_factory(const CustomCriterion& criterion) {
  return [criterion](const CriterionContext& context) {
    return std::make_unique<UserCriterion>(criterion, context);
  };
}

double gradient_error(const CustomCriterion& criterion, const Matrix& information) {
  const auto lower = information.rows() == information.cols() ? cholesky(information) : std::nullopt;
  if (!lower) throw InputError("check the gradient at a square, positive definite matrix");
  // Steps of the form L·E·Lᵀ are small beside M in every direction, whatever the parameters' scales.
  const Matrix claimed = lower->transpose() * checked_value(criterion, information).gradient * *lower;
  constexpr double step = 1e-5;
  Matrix measured(claimed.rows(), claimed.cols());
  for (Index i = 0; i < claimed.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      const Matrix half = lower->col(i) * lower->col(j).transpose() * (step / 2);
      const Matrix change = half + half.transpose();
      const double rise = checked_value(criterion, information + change).value -
                          checked_value(criterion, information - change).value;
      measured(i, j) = measured(j, i) = rise / (2 * step);
    }
  }
  if (!measured.allFinite() || !claimed.allFinite()) return infinity;
  const double size = std::max(measured.cwiseAbs().maxCoeff(), claimed.cwiseAbs().maxCoeff());
  return size == 0 ? 0 : (claimed - measured).cwiseAbs().maxCoeff() / size;
}

}  // namespace measopt

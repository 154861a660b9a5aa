#include "criteria/variances.hpp"
#include "numerics/graded.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// φ = det(KᵀM⁻¹K)^(−1/s), for the s parameters of interest in K.
class SubsetDeterminant final : public Criterion {
 public:
  explicit SubsetDeterminant(const Matrix& interest)
      : Criterion({.dimension = static_cast<int>(interest.cols()),
                   .targets = interest,
                   .form = Form::subset_determinant}) {}

  [[nodiscard]] double score(const Factored& m) const override {
    return score_of_root(graded_root(m.whitener * traits.targets).triangle);
  }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const Matrix whitened = m.whitener * traits.targets;
    const Matrix root = triangular_root(whitened);
    const Matrix pull = invert_lower(root.transpose()) * whitened.transpose() * m.whitener;
    const double size = traits.dimension;
    const Matrix gradient = pull.transpose() * pull / size;
    const double value = score_of_root(root);
    return {value, value, value, gradient, [=, inverse = m.inverse()](const Matrix& d) -> Matrix {
              return inverse_curvature(inverse, d, gradient) + size * gradient * d * gradient;
            }};
  }

 private:
  [[nodiscard]] double score_of_root(const Matrix& root) const {
    return -2 * root.diagonal().array().abs().log().sum() / traits.dimension;
  }
};

}  // namespace

CriterionType subset_determinant_criterion() {
  return {
      {"Ds", "ln det of the information on the parameters of interest"}, [](const CriterionContext& context) {
        const Study& study = context.catalog.study;
        if (study.criteria.interest.empty()) {
          reject("criteria.interest",
                 "criterion Ds needs parameters of interest; add interest = [\"{}\"] under [criteria]",
                 study.parameters[0]);
        }
        Matrix interest = Matrix::Zero(context.catalog.parameter_count, count_of(study.criteria.interest));
        for (Index i = 0; const std::string& name : study.criteria.interest)
          interest(context.parameter(name), i++) = 1;
        return std::make_unique<SubsetDeterminant>(context.in_basis(interest));
      }};
}

}  // namespace measopt

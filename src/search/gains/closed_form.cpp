#include "search/gains/closed_form.hpp"

#include "numerics/packing.hpp"

namespace measopt {

std::optional<ClosedForm> ClosedForm::of(const Formulation& formulation) {
  const Problem& problem = formulation.layout.problem;
  const Criterion::Traits& traits = problem.preconditioned.traits();
  if (traits.form == Criterion::Form::general || problem.catalog.scenario_count > 1 ||
      !problem.fisher.is_additive())
    return std::nullopt;
  const int size = problem.catalog.parameter_count;
  ClosedForm result{traits.smooth ? traits.form : Criterion::Form::total_variance,
                    size,
                    traits.dimension,
                    {},
                    VectorBatch(size),
                    -2 * problem.bases[0].log_det,
                    unpack(formulation.information.base.data(), size)};
  for (int p = 0; p < size; ++p) {
    if (problem.bases[0].forward.col(p).isZero(0)) result.prior(p, p) = 1;
  }
  if (traits.smooth && traits.form != Criterion::Form::determinant) result.set_targets(traits.targets);
  return result;
}

void ClosedForm::set_targets(const Matrix& given) {
  targets = given.cols() > size ? Matrix(triangular_root(given.transpose()).transpose()) : given;
  if (form == Criterion::Form::total_variance) weights.assign(targets * targets.transpose());
}

}  // namespace measopt

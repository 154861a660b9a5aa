#include "formulation/problem.hpp"

namespace measopt {
namespace {

std::vector<Basis> whitening_bases(const InformationModel& model) {
  const Index size = model.catalog().parameter_count;
  const RowMatrix rows = model.rows(everything(model.catalog()), Information::exact);
  std::vector<Basis> bases;
  for (Index first = 0; first < rows.cols(); first += size) {
    Matrix root = triangular_root(rows.middleCols(first, size));
    if (const Factored all = Factored::from_root(root); !all.regular()) {
      // Directions that nothing informs keep their size, so that rounding in them is not magnified.
      Matrix filled(size + all.null_space.cols(), size);
      filled << root, all.null_space.transpose() * all.scale().asDiagonal();
      root = triangular_root(filled);
    }
    bases.push_back(
        {invert_lower(root.transpose()).transpose(), root, -root.diagonal().array().abs().log().sum()});
  }
  return bases;
}

}  // namespace

Problem::Problem(const Study& study, const CriterionFactory& criterion, Information information,
                 Robustness robustness)
    : catalog(study),
      model(catalog),
      information(information),
      robustness(robustness),
      costs(catalog),
      objective(catalog, criterion, robustness,
                std::vector<Basis>(catalog.scenario_count, Basis::identity(catalog.parameter_count))),
      bases(whitening_bases(model)),
      preconditioned(catalog, criterion, robustness, bases),
      is_determinable(could_determine(everything(catalog))) {}

// One very informative item can make the whole look singular where a part is not; hence the second look.
bool Problem::could_determine(const Selection& allowed) const {
  return objective.is_determined(model.factor(model.rows(allowed, Information::exact))) ||
         objective.is_determined(model.factor(model.balanced_rows(allowed, true)));
}

RowMatrix Problem::in_basis(const InformationModel::Rows& rows) const {
  const Index size = catalog.parameter_count;
  RowMatrix result(rows.rows(), rows.cols());
  for (Index first = 0; const Basis& basis : bases) {
    result.middleCols(first, size) = rows.middleCols(first, size).lazyProduct(basis.forward);
    first += size;
  }
  return result;
}

int Problem::needed_rank() const {
  const Matrix& targets = objective.traits().targets;
  return targets.size() == 0 ? 0 : Factored::from_root(triangular_root(targets.transpose())).rank();
}

}  // namespace measopt

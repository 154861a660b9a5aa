#include "information/variation.hpp"

#include <cmath>

#include "numerics/graded.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

/// On the scale of the sensitivities.
double deviation_of(const Catalog& catalog, const Variation& given, int parameter, int scenario) {
  const Sensitivities& table = catalog.table(0, scenario);
  const std::optional<double> factor =
      change_of_scale(given.scale, scale_of(catalog.study, parameter), table, parameter);
  if (!factor) {
    reject(
        variation_field(given),
        "to bring the variance of {0} to the scale of the table, give the table's scale and parameters = {{ "
        "{0} = ... }} under [sensitivities]",
        given.parameter);
  }
  const double deviation = std::sqrt(given.variance) / std::abs(*factor);
  if (!table.parameter_values.empty() &&
      !(deviation >= 1 / capacity::magnitude && deviation <= capacity::magnitude)) {
    reject(variation_field(given),
           "{} is {}, so it has no relative scale; give it a variance, with scale = \"none\"",
           given.parameter, table.parameter_values[parameter]);
  }
  return deviation;
}

}  // namespace

RunVariation::RunVariation(const Catalog& catalog) {
  const Study& study = catalog.study;
  for (int s = 0; !study.variation.empty() && s < catalog.scenario_count; ++s) {
    Matrix& root = roots_.emplace_back(Matrix::Zero(catalog.parameter_count, count_of(study.variation)));
    for (Index k = 0; const Variation& given : study.variation) {
      const int parameter = position_of(given.parameter, study.parameters, "variation", "parameter");
      root(parameter, k++) = deviation_of(catalog, given, parameter, s);
    }
  }
}

// For F = RᵀR these are the rows R whitened by I + RΩRᵀ/n, whose root is found without forming it.
RowMatrix RunVariation::diluted(const RowMatrix& rows, int runs) const {
  const Index size = roots_[0].rows();
  RowMatrix result = whitened_compactly(rows, size);
  const Index count = result.rows();
  for (Index first = 0; const Matrix& root : roots_) {
    const Matrix own = result.middleCols(first, size);
    Matrix stacked(root.cols() + count, count);
    stacked << (own * root).transpose() / std::sqrt(runs), Matrix::Identity(count, count);
    result.middleCols(first, size) = solve_lower(triangular_root(std::move(stacked)).transpose(), own);
    first += size;
  }
  return result;
}

double RunVariation::strength(const Eigen::Ref<const RowMatrix>& rows) const {
  double largest = 0;
  for (Index first = 0; const Matrix& root : roots_) {
    largest = std::max(
        largest,
        rows.middleCols(first, root.rows()).colwise().squaredNorm().dot(root.rowwise().squaredNorm()));
    first += root.rows();
  }
  return largest;
}

}  // namespace measopt

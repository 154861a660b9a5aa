#include "search/polytope/local_metric.hpp"

#include "numerics/packing.hpp"
#include "search/tolerances.hpp"

namespace measopt {

LocalMetric::LocalMetric(const Problem& problem, const ActiveSet& active_set, const Tangent& tangent) {
  const Index size = problem.catalog.parameter_count;
  const Vector mix = active_set.mix();
  for (Index first = 0; first < mix.size(); first += packed_size(size)) {
    Matrix information = unpack(mix.data() + first, size);
    information.diagonal().array() += tolerance::ridge * std::abs(information.trace()) + tolerance::vanishing;
    const auto factored = Factored::from_matrix(std::move(information));
    inverses_.push_back(factored ? factored->inverse() : Matrix::Identity(size, size));
    gradients_.push_back(unpack_gradient(tangent.gradient.data() + first, size));
  }
}

double LocalMetric::between(const InformationModel::Rows& a, const InformationModel::Rows& b) const {
  double sum = 0;
  for (Index s = 0; s < count_of(inverses_); ++s) {
    const Index size = inverses_[s].rows();
    Matrix both(size, a.rows() + b.rows());
    both << a.middleCols(s * size, size).transpose(), b.middleCols(s * size, size).transpose();
    const Matrix products =
        (both.transpose() * (inverses_[s] * both)).cwiseProduct(both.transpose() * (gradients_[s] * both));
    sum += products.sum() - 4 * products.topRightCorner(a.rows(), b.rows()).sum();
  }
  return std::abs(sum);
}

}  // namespace measopt

#include "search/polytope/local_metric.hpp"

#include "numerics/packing.hpp"
#include "search/tolerances.hpp"

namespace measopt {

LocalMetric::LocalMetric(const Problem& problem, const Relaxation& relaxation, int candidate) {
  const Index size = problem.catalog.parameter_count;
  const Vector mix = relaxation.active_set().mix();
  const VaryingRuns* varying = relaxation.varying();
  const double runs =
      varying != nullptr
          ? varying->shares_of({relaxation.active_set().point()}, relaxation.information())[candidate].runs
          : 0;
  for (Index first = 0; first < mix.size(); first += packed_size(size)) {
    Matrix information = unpack(mix.data() + first, size);
    information.diagonal().array() += tolerance::ridge * std::abs(information.trace()) + tolerance::vanishing;
    const auto factored = Factored::from_matrix(std::move(information));
    inverses_.push_back(factored ? factored->inverse() : Matrix::Identity(size, size));
    gradients_.push_back(unpack_gradient(relaxation.tangent().gradient.data() + first, size));
    if (varying == nullptr) continue;
    const auto& [pull, transfer, spread] = varying->dilution(candidate, first / packed_size(size));
    inverses_.back() = transfer * inverses_.back() * transfer.transpose() +
                       2 / std::max(runs, 1.0) * spread * spread.transpose();
    gradients_.back() = transfer * gradients_.back() * transfer.transpose();
  }
}

double LocalMetric::between(const FisherInformation::Rows& a, const FisherInformation::Rows& b) const {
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

#include "criteria/low_rank.hpp"

#include <algorithm>

namespace measopt {
namespace {

// With the prior as the identity, let the plan add X, of rank k. For any Θ ≻ 0 whose k smallest eigenvalues
// are θ_i:  ln det(I + X) ≤ ⟨Θ, X⟩ + Σ (θ_i − ln θ_i − 1).  The best Θ shares X's eigenvectors. It inverts
// the few largest eigenvalues of I + X, and spreads the others evenly over the ranks that remain.
class LowRankDeterminant final : public Criterion {
 public:
  LowRankDeterminant(const Factored& prior, int rank, const Basis& basis)
      : Criterion({.dimension = static_cast<int>(prior.matrix.cols()),
                   .targets = basis.forward.transpose(),
                   .homogeneous = false,
                   .form = Form::determinant}),
        whitener_(prior.whitener * basis.inverse.transpose()),
        prior_log_det_(prior.log_det),
        rank_(rank) {}

  [[nodiscard]] double score(const Factored& m) const override { return expand(m, 0).score; }

  [[nodiscard]] Expansion expand(const Factored& m, double /*smoothing*/) const override {
    const Index size = traits.dimension;
    const Spectrum spectrum = symmetric_spectrum(whitener_ * m.matrix * whitener_.transpose());
    const Vector added = (spectrum.values.reverse().array() - 1).cwiseMax(0);
    const Matrix axes = whitener_.transpose() * spectrum.vectors.rowwise().reverse();
    const auto spread = [&](Index head) {
      return 1 + added.tail(size - head).sum() / static_cast<double>(rank_ - head);
    };
    Index head = 0;
    while (head + 1 < rank_ && 1 + added(head) > spread(head)) ++head;
    Vector theta = Vector::Constant(size, 1 / spread(head));
    theta.head(head) = (1 + added.head(head).array()).inverse();
    const Matrix gradient = axes * theta.asDiagonal() * axes.transpose() / traits.dimension;
    // ⟨Θ, X⟩ is taken from the gradient itself, so that the tangent holds whatever rounding did to the
    // spectrum.
    const auto smallest = theta.head(rank_).array();
    const double value =
        inner(gradient, m.matrix) +
        (prior_log_det_ - theta.sum() + (smallest - smallest.log() - 1).sum()) / traits.dimension;
    const Matrix coupling = Matrix::NullaryExpr(size, size, [&](Index i, Index j) {
      if (std::min(i, j) >= head) return 0.0;
      return std::max(i, j) < head || added(i) == added(j) ? -theta(i) * theta(j)
                                                           : (theta(i) - theta(j)) / (added(i) - added(j));
    });
    const double tail_bend = std::pow(spread(head), -2) / static_cast<double>(rank_ - head);
    return {value, value, value, gradient, [=](const Matrix& d) -> Matrix {
              const Matrix local = axes.transpose() * d * axes;
              Matrix change = coupling.cwiseProduct(local);
              change.diagonal().tail(size - head).array() -=
                  tail_bend * local.diagonal().tail(size - head).sum();
              return axes * change * axes.transpose() / static_cast<double>(size);
            }};
  }

 private:
  Matrix whitener_;  ///< Takes the prior, in the basis, to the identity.
  double prior_log_det_;
  Index rank_;
};

}  // namespace

CriterionFactory low_rank_determinant(const std::vector<Factored>& priors, int rank) {
  return [priors, rank](const CriterionContext& context) {
    return std::make_unique<LowRankDeterminant>(priors[context.scenario], rank, context.basis);
  };
}

}  // namespace measopt

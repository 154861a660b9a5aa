#include "formulation/virtual_noise.hpp"

namespace measopt {

VirtualNoise::VirtualNoise(const Layout& layout, const Block& block)
    : block_(&block), rows_(layout.problem.in_basis(block.rows)), kappa_(block.noise->eigenvalue_floor()) {
  for (const int owner : block.owners) columns_.push_back(layout.visit[block.items[owner]]);
}

RowMatrix VirtualNoise::weighted_rows(const Vector& point) const {
  std::vector<int> taken;
  for (int reading = 0; reading < count_of(columns_); ++reading) {
    if (point(columns_[reading]) > 1e-9) taken.push_back(reading);
  }
  Vector extra(count_of(taken));
  for (Index i = 0; const int reading : taken)
    extra(i++) = kappa_ * std::max(0.0, 1 / point(columns_[reading]) - 1);
  RowMatrix weighted = RowMatrix::Zero(rows_.rows(), rows_.cols());
  if (!taken.empty())
    weighted(taken, Eigen::all) = block_->noise->solve(taken, extra, rows_(taken, Eigen::all));
  return weighted;
}

void VirtualNoise::add_value(const Vector& point, const LinearInformation& information, Vector& sum) const {
  sum += information.product(rows_, weighted_rows(point));
}

// For any a, with u = Q − (Σ − κ)·a:  M(w) ⪯ aᵀ(Σ − κ)a + Σ_i w_i·u_iᵀu_i/κ. This a makes it touch.
void VirtualNoise::add_tangent(const Vector& point, LinearInformation& information) const {
  const RowMatrix weighted = weighted_rows(point);
  const RowMatrix explained = block_->noise->multiply(weighted) - kappa_ * weighted;
  const RowMatrix residual = (rows_ - explained) / std::sqrt(kappa_);
  information.base += information.product(weighted, explained);
  for (Index reading = 0; reading < rows_.rows(); ++reading) {
    information.add(columns_[reading], information.square(residual.middleRows(reading, 1)));
  }
}

}  // namespace measopt

#include "formulation/virtual_noise.hpp"

namespace measopt {
namespace {

/// A smaller weight is left out, which only moves the point at which the tangent touches.
constexpr double least_weight = 1e-9;

}  // namespace

VirtualNoise::VirtualNoise(const Layout& layout, const Block& block, Noise::SharedFloors& floors)
    : block_(&block),
      rows_(layout.problem.in_basis(block.rows)),
      floor_(block.noise->variance_floor(floors)),
      switch_(layout.problem.fisher.dilutes() ? layout.campaign_switches[layout.campaign_of(block.items[0])]
                                              : -1) {
  for (const int owner : block.owners) columns_.push_back(layout.visit[block.items[owner]]);
}

RowMatrix VirtualNoise::weighted_rows(const Vector& point) const {
  std::vector<int> taken;
  for (int reading = 0; reading < count_of(columns_); ++reading) {
    if (point(columns_[reading]) > least_weight) taken.push_back(reading);
  }
  Vector extra(count_of(taken));
  for (Index i = 0; const int reading : taken)
    extra(i++) = floor_(reading) * std::max(0.0, 1 / point(columns_[reading]) - 1);
  RowMatrix weighted = RowMatrix::Zero(rows_.rows(), rows_.cols());
  if (!taken.empty())
    weighted(taken, Eigen::all) = block_->noise->solve(taken, extra, rows_(taken, Eigen::all));
  return weighted;
}

void VirtualNoise::add_value(const Vector& point, const LinearInformation& information, Vector& sum) const {
  sum += information.product(rows_, weighted_rows(point));
}

// For any a, with u = Q − (Σ − D)·a:  M(w) ⪯ aᵀ(Σ − D)a + Σ_i w_i·u_iᵀu_i/d_i. This a makes it touch.
void VirtualNoise::add_tangent(const Vector& point, LinearInformation& information) const {
  const RowMatrix weighted = weighted_rows(point);
  const RowMatrix explained = block_->noise->multiply(weighted) - floor_.asDiagonal() * weighted;
  const RowMatrix residual = floor_.cwiseSqrt().cwiseInverse().asDiagonal() * (rows_ - explained);
  if (const Vector constant = information.product(weighted, explained); switch_ < 0) {
    information.base += constant;
  } else {
    information.add(switch_, constant);
  }
  for (const std::vector<int>& readings : block_->readings)
    information.add_rows(columns_[readings[0]], RowMatrix(residual(readings, Eigen::all)));
}

}  // namespace measopt

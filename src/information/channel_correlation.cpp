#include "information/channel_correlation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/diagonal_floor.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// What the sites beyond the reach of a sum may add to it together, which also covers its rounding.
constexpr double far_share = 1e-3;

/// exp(−r) is a mixture of the spherical kernels of range s, with the weight (s + s²)·exp(−s)/3. Those that
/// reach no other site add only to a site's own variance. `gap` is the distance to the nearest, over the
/// length.
double share_within(double gap) {
  constexpr double far = 50;
  gap = std::min(gap, far);
  return (1 - far_share) *
         (gap < 0.1 ? gap * gap / 6 * std::exp(-gap) : 1 - std::exp(-gap) * (1 + gap + gap * gap / 3));
}

/// Their spectral densities show that exp(−d/length) ⪰ (shorter/length)·exp(−d/shorter), and Gershgorin's
/// theorem gives the second a floor. Empty if that is not positive.
Vector floor_by_dominance(const std::vector<Position>& sites, const PointTree& tree, double length,
                          double shorter) {
  const double reach = shorter * std::log(2 * count_of(sites) / far_share);
  Vector floor(count_of(sites));
  for (int i = 0; i < count_of(sites); ++i) {
    double others = far_share - 1;
    tree.for_each_near(sites[i], reach,
                       [&](int /*site*/, double distance) { others += std::exp(-distance / shorter); });
    if (others >= 1) return {};
    floor(i) = (1 - others) * shorter / length;
  }
  return floor;
}

}  // namespace

Vector field_floor(const std::vector<Position>& sites, double length) {
  const PointTree tree(sites);
  const auto nearest = tree.nearest_others();
  Vector best =
      Vector::NullaryExpr(count_of(sites), [&](Index i) { return share_within(nearest[i].first / length); });
  const double gap = std::ranges::min(nearest).first;
  double tried = 0;
  // At a quarter of the least gap, even the densest packing leaves the diagonal dominant.
  for (const double share : {0.5, 0.35, 0.25}) {
    const double shorter = std::min(length, share * gap);
    if (shorter == std::exchange(tried, shorter)) continue;
    const Vector floor = floor_by_dominance(sites, tree, length, shorter);
    if (floor.size() > 0 && floor.array().log().sum() > best.array().log().sum()) best = floor;
  }
  return best;
}

ChannelCorrelation::ChannelCorrelation(std::vector<Position> sites, const std::vector<int>& outputs,
                                       double length)
    : sites_(std::move(sites)), length_(length) {
  for (int site = 0; site < count_of(sites_); ++site) {
    for (int output = 0; output < outputs[site]; ++output) channels_.push_back({site, output});
  }
  if (size() <= most_held) matrix_ = among(first_indices(size()));
}

double ChannelCorrelation::in_field(int a, int b) const {
  if (channels_[a].output != channels_[b].output) return 0;
  const double lengths = distance_between(sites_[channels_[a].site], sites_[channels_[b].site]) / length_;
  constexpr double beyond_any_effect = 100;  // Further on, products would be denormal, and slow.
  return lengths > beyond_any_effect ? 0 : std::exp(-lengths);
}

Matrix ChannelCorrelation::among(const Indices& channels) const {
  if (matrix_.size() > 0) return matrix_(channels, channels);
  if (count_of(channels) > capacity::dense_covariance) {
    throw InputError(fmt::format(
        "under correlation_length at most {} sites can be taken together, and this needs more; "
        "require fewer sites, use exact information with a smaller budget, or list fewer candidates",
        capacity::dense_covariance));
  }
  Matrix result(count_of(channels), count_of(channels));
  for (int j = 0; j < count_of(channels); ++j) {
    for (int i = j; i < count_of(channels); ++i)
      result(i, j) = result(j, i) = in_field(channels[i], channels[j]);
  }
  return result;
}

Vector ChannelCorrelation::floor() const {
  if (matrix_.size() > 0) return diagonal_floor(matrix_);
  const Vector by_site = field_floor(sites_, length_);
  return Vector::NullaryExpr(size(), [&](Index channel) { return by_site(channels_[channel].site); });
}

}  // namespace measopt

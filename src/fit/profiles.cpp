#include "fit/profiles.hpp"

#include <algorithm>
#include <cmath>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// An end is open if the parameter gets this many times its size and its standard error away, or as near to 0
/// if it counts by its logarithm.
constexpr double open_distance = 1e7;
/// Steps stay short, so that none jumps over a hump into another piece: of the height, this much at a time.
constexpr double height_per_step = 0.4;
constexpr double height_tolerance = 1e-6;
constexpr int most_profile_points = 150;
constexpr int evaluations_per_point = 200;

/// Follows a profile to one side. Its *height* is the root of the rise, which is 1 at the end of the
/// interval, and a straight line if the model is linear.
class ProfileWalk {
 public:
  ProfileWalk(Likelihood& likelihood, const Optimum& optimum, Need need, int parameter, double side)
      : likelihood_(likelihood),
        top_(optimum.point),
        p_(parameter),
        side_(side),
        rise_(likelihood.significant_rise(top_)),
        bound_((side > 0 ? likelihood.high : likelihood.low)(parameter)),
        need_(need),
        inner_(top_) {
    const Matrix& covariance = optimum.uncertainty.covariance;
    const double size = top_.parameters(p_) == 0 ? 1 : std::abs(top_.parameters(p_));
    const bool is_determined = optimum.uncertainty.is_determined[p_];
    const double reach = is_determined ? std::sqrt(2 * rise_ * covariance(p_, p_)) : size;
    unit_ = likelihood.keeps_sign(p_)  ? std::min(1.0, reach / size)
            : top_.parameters(p_) == 0 ? reach
                                       : std::min(reach, size);
    farthest_ = likelihood.keeps_sign(p_) ? std::log(open_distance) / unit_ : open_distance * size / unit_;
    drift_ = Vector::Zero(likelihood.size());
    if (is_determined) drift_ = covariance.col(p_) / covariance(p_, p_);
  }

  double end(std::vector<std::string>& warnings) {
    const double bound = place_of(bound_);
    double step = height_per_step;
    for (int count = 0; count < most_profile_points; ++count) {
      if (place_ >= bound && std::abs(bound_) < capacity::magnitude &&
          std::abs(bound_) != 1 / capacity::magnitude)
        return bound_;
      if (place_ >= std::min(bound, farthest_)) return side_ * infinity;
      const double place = std::min(place_ + step, bound);
      std::optional<FitPoint> point = point_at(place, place == bound);
      const double height = point ? height_of(*point) : infinity;
      const double gained = height - height_of(inner_);
      if (gained > 2 * height_per_step && step > height_tolerance * std::max(1.0, place_)) {
        step /= 4;
      } else if (!point) {
        break;
      } else if (height >= 1) {
        return crossing(place, height);
      } else {
        step *= std::clamp(height_per_step / std::max(std::abs(gained), epsilon), 0.5, 2.0);
        advance(place, *std::move(point));
        if (inner_.objective < top_.objective - rise_ && !std::exchange(has_warned_, true)) {
          warnings.push_back(
              fmt::format("the profile of {0} finds a clearly better fit at {0} = {1:.6g}; start "
                          "the fit from there",
                          name(), inner_.parameters(p_)));
        }
      }
    }
    warnings.push_back(fmt::format(
        "the profile of {} can't be followed {} {:.6g}, since the model fails or changes too abruptly there; "
        "that end of its interval is given as open",
        name(), side_ > 0 ? "above" : "below", inner_.parameters(p_)));
    return side_ * infinity;
  }

 private:
  [[nodiscard]] const std::string& name() const { return likelihood_.study.parameters[p_]; }

  // The *place* along the walk counts from 0 at the optimum, in units that are about the expected half-width.
  [[nodiscard]] double value_at(double place) const {
    const double start = top_.parameters(p_);
    return likelihood_.keeps_sign(p_) ? start * std::exp(std::copysign(unit_ * place, side_ * start))
                                      : start + side_ * unit_ * place;
  }
  [[nodiscard]] double place_of(double value) const {
    const double start = top_.parameters(p_);
    return std::abs(likelihood_.keeps_sign(p_) ? std::log(value / start) : value - start) / unit_;
  }

  [[nodiscard]] double height_of(const FitPoint& point) const {
    return std::sqrt(std::max(0.0, point.objective - top_.objective) / rise_);
  }

  /// The other parameters start where they were heading, or else where they were.
  std::optional<FitPoint> point_at(double place, bool is_bound = false) {
    const double value = is_bound ? bound_ : value_at(place);
    Vector still = inner_.parameters;
    Vector ahead = still + (value - still(p_)) * drift_;
    for (int q = 0; q < likelihood_.size(); ++q) {
      const double change = (ahead(q) - still(q)) / still(q);
      if (std::isfinite(change) && (likelihood_.keeps_sign(q) || change < -0.5))
        ahead(q) = still(q) * std::exp(std::clamp(change, -2.0, 2.0));
    }
    ahead = ahead.cwiseMax(likelihood_.low).cwiseMin(likelihood_.high);
    still(p_) = ahead(p_) = value;
    std::optional<FitPoint> from = likelihood_.at(ahead, need_);
    if (ahead != still && (!from || height_of(*from) > height_of(inner_) + 2 * height_per_step)) {
      std::optional<FitPoint> other = likelihood_.at(still, need_);
      if (other && (!from || other->objective < from->objective)) from = std::move(other);
    }
    if (!from) return from;
    return descend(likelihood_, *std::move(from), {need_, 1e-4, evaluations_per_point, {p_}});
  }

  void advance(double place, FitPoint point) {
    const Vector change = point.parameters - inner_.parameters;
    if (change(p_) != 0) drift_ = change / change(p_);
    inner_ = std::move(point);
    place_ = place;
  }

  /// By false position, with the Illinois rule against an end that never moves.
  double crossing(double outer, double outer_height) {
    double below = 1 - height_of(inner_);
    double above = outer_height - 1;
    int last_moved = 0;
    for (int count = 0; count < most_profile_points; ++count) {
      const double place =
          std::isinf(above) ? (place_ + outer) / 2 : std::lerp(place_, outer, below / (below + above));
      if (outer - place_ < height_tolerance * outer) return value_at(place);
      std::optional<FitPoint> point = point_at(place);
      const double excess = point ? height_of(*point) - 1 : infinity;
      if (std::abs(excess) < height_tolerance) return value_at(place);
      if (point && excess < 0) {
        below = -excess;
        advance(place, *std::move(point));
        if (std::exchange(last_moved, -1) < 0) above /= 2;
      } else {
        above = excess;
        outer = place;
        if (std::exchange(last_moved, 1) > 0) below /= 2;
      }
    }
    return value_at(outer);
  }

  Likelihood& likelihood_;
  const FitPoint& top_;
  int p_;
  double side_;
  double rise_;
  double bound_;
  Need need_;
  double unit_ = 1;
  double farthest_ = 0;
  FitPoint inner_;    ///< The last point that is within the interval,
  double place_ = 0;  ///< and its place.
  Vector drift_;      ///< How the parameters move with this one.
  bool has_warned_ = false;
};

}  // namespace

std::vector<Interval> profile_intervals(Likelihood& likelihood, const Optimum& optimum,
                                        std::vector<std::string>& warnings) {
  std::vector<Interval> intervals;
  const double rise = likelihood.significant_rise(optimum.point);
  const bool is_exact = rise <= optimum.point.objective_noise;
  // A rough pass serves if its errors are far below the rise.
  const bool is_rough_enough =
      !is_exact &&
      likelihood.require(optimum.point.parameters, Need::rough_rows).objective_noise < 1e-3 * rise;
  const Need need = is_rough_enough ? Need::rough_rows : Need::certified_rows;
  for (int p = 0; p < likelihood.size(); ++p) {
    if (is_exact && optimum.uncertainty.is_determined[p]) {
      // Noise would drown so small a rise, and the model is linear across it.
      const double value = optimum.point.parameters(p);
      const double reach = std::sqrt(2 * rise * optimum.uncertainty.covariance(p, p));
      intervals.push_back(
          {std::max(value - reach, likelihood.low(p)), std::min(value + reach, likelihood.high(p))});
      continue;
    }
    const double low = ProfileWalk(likelihood, optimum, need, p, -1).end(warnings);
    intervals.push_back({low, ProfileWalk(likelihood, optimum, need, p, 1).end(warnings)});
  }
  return intervals;
}

}  // namespace measopt

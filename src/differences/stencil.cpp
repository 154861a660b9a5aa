// Polynomials of several degrees are fitted to the points within several distances. What a high degree leaves
// over is noise, as in the difference tables of Moré and Wild (2011). What the slope gains from a higher
// degree is truncation. The fit with the least of both is taken.
//
// Points that lie far closer than the others are kept out of that. Between two changes of its steps, an
// adaptive solver's error is smooth in the parameters, and can be steep. A close quotient then looks precise
// and is wrong. So it counts only as far as the wide points confirm it, and there it is the most accurate of
// all.

#include "differences/stencil.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace measopt {
namespace {

/// Points are *close* if the next lies this many times further out.
constexpr double close_factor = 20;
constexpr int highest_degree = 8;
/// Noise is measured on this many points at most, where curvature hides it least, and with two degrees of
/// freedom if there are more than five.
constexpr int noise_points = 9;
constexpr int spare_points = 2;
/// An error is given as this many standard deviations of the noise.
constexpr double deviations = 2;
/// One side may confirm the close quotient alone if it does so to this share of the best fit's error.
constexpr double telling_agreement = 0.03;
/// The other side must then be spoilt at no more than this share of the times, or by a kink. Past a kink, the
/// last point strays further than the one before it by a factor between these.
constexpr double isolated_share = 0.25;
constexpr double least_kink_growth = 1.3;
constexpr double most_kink_growth = 20;

using Points = std::span<const Displaced>;

/// Polynomials through some points, by least squares.
class Polynomials {
 public:
  /// Makes the powers of the step orthonormal on the points, each from the last (Arnoldi), and carries their
  /// first two derivatives at 0 along.
  explicit Polynomials(Points points) : values_(points[0].values.size(), count_of(points)) {
    const int count = count_of(points);
    const int size = std::min(count, highest_degree + 1);
    const double reach = std::abs(points.back().step);
    Vector steps(count);
    for (int k = 0; k < count; ++k) {
      steps(k) = points[k].step / reach;
      values_.col(k) = points[k].values - points[0].values;
    }
    basis_.setConstant(count, size, 1 / std::sqrt(count));
    taylor_.setZero(3, size);
    taylor_(0, 0) = basis_(0, 0);
    for (int d = 1; d < size; ++d) {
      Vector next = steps.cwiseProduct(basis_.col(d - 1));
      Eigen::Vector3d terms(0, taylor_(0, d - 1) / reach, taylor_(1, d - 1) / reach);
      for (int sweep = 0; sweep < 2 * d; ++sweep) {
        const double part = next.dot(basis_.col(sweep % d));
        next -= part * basis_.col(sweep % d);
        terms -= part * taylor_.col(sweep % d);
      }
      taylor_.col(d) = terms / next.norm();
      basis_.col(d) = next.normalized();
    }
    parts_ = values_ * basis_;
  }

  [[nodiscard]] int count() const { return static_cast<int>(basis_.rows()); }
  [[nodiscard]] int top_degree() const { return static_cast<int>(basis_.cols()) - 1; }

  /// The coefficient of step^power, at each time.
  [[nodiscard]] Vector term(int power, int degree) const {
    return parts_.leftCols(degree + 1) * taylor_.row(power).head(degree + 1).transpose();
  }
  [[nodiscard]] Vector slopes(int degree) const { return term(1, degree); }
  /// The slope's standard deviation for a unit of noise.
  [[nodiscard]] double gain(int degree) const { return taylor_.row(1).head(degree + 1).norm(); }

  /// The standard deviation that the residuals show. With so few points it can be small by chance, so each
  /// time borrows from its neighbours.
  [[nodiscard]] Vector noise(int degree) const {
    degree = std::clamp(degree, 0, std::max(1, count() - 1 - (count() > 5 ? spare_points : 1)));
    const Vector squares = (values_ - parts_.leftCols(degree + 1) * basis_.leftCols(degree + 1).transpose())
                               .rowwise()
                               .squaredNorm() /
                           std::max(1, count() - 1 - degree);
    return Vector::NullaryExpr(squares.size(), [&](Index i) {
      const Index first = std::max<Index>(i - 1, 0);
      return std::sqrt(
          std::max(squares(i), squares.segment(first, std::min(i + 2, squares.size()) - first).mean()));
    });
  }

 private:
  Matrix values_;  ///< Times by points.
  Matrix basis_;   ///< Points by degrees.
  Matrix taylor_;  ///< Powers by degrees.
  Matrix parts_;   ///< Times by degrees.
};

bool is_few(Points points) {
  return points.size() == 2 ||
         (points.size() == 3 && points[0].step == 0 && points[1].step * points[2].step < 0);
}

Slopes from_few(Points points, double scale, const Vector& rounding) {
  const auto [below, above] = std::ranges::minmax_element(points, {}, &Displaced::step);
  return difference_quotient(
      *above, *below, points.size() == 3 ? std::optional(points[0].values) : std::nullopt, scale, rounding);
}

Slopes best_fit(Points points, const Polynomials& narrow, const Vector& rounding) {
  const Vector noise = narrow.noise(highest_degree);
  const Vector least_noise = noise.cwiseMax(rounding / std::sqrt(3));
  Slopes best;
  for (int count = narrow.count(); count <= count_of(points); ++count) {
    const bool splits_a_pair =
        count < count_of(points) && std::abs(points[count].step) < 1.01 * std::abs(points[count - 1].step);
    if (splits_a_pair && count > narrow.count()) continue;
    const Polynomials fits(points.first(count));
    // Over even steps, an odd degree and the next give one slope. So degrees are compared two apart.
    for (int degree = 2; degree <= fits.top_degree() + 1; degree += 2) {
      const int own = std::min(degree, fits.top_degree());
      const int other =
          degree + 1 <= fits.top_degree() ? std::min(degree + 2, fits.top_degree()) : std::max(1, degree - 2);
      const Vector slopes = fits.slopes(own);
      // The distance to a lower degree is mostly that one's error, while a higher one leaves a little unseen.
      const Vector errors =
          ((other < own ? 0.5 : 1.5) * (slopes - fits.slopes(other)))
              .cwiseAbs()
              .cwiseMax(deviations * fits.gain(own) * least_noise.cwiseMax(fits.noise(std::max(own, other))));
      if (best.errors.size() == 0 || errors.norm() < best.errors.norm())
        best = {slopes, errors, narrow.count() == noise_points ? noise : Vector()};
    }
  }
  return best;
}

/// The model's own kinks and jumps spoil one side of a reading, and leave the other to confirm the close
/// quotient. But so does a change of a solver's steps, whose error is in the quotient. That shows as a jump
/// at many times.
///
/// Returns how near the better side comes to the quotient; or `apart`, as both together do, if a solver may
/// be at fault.
Vector nearest_side(Points wide, const Vector& quotient, const Vector& apart) {
  Vector nearest = apart;
  bool is_kinked = false;
  for (const double side : {-1, 1}) {
    std::vector<Displaced> own{wide[0]};
    std::vector<Displaced> others;
    for (const Displaced& point : wide.subspan(1)) (side * point.step > 0 ? own : others).push_back(point);
    if (own.size() < 3 || others.size() < 2) return apart;
    const Polynomials fits(own);
    const Vector distance = (fits.slopes(fits.top_degree()) - quotient).cwiseAbs();
    nearest = nearest.cwiseMin(distance);
    const auto straying = [&](const Displaced& point) {
      return (point.values - wide[0].values -
              point.step * (quotient + point.step * fits.term(2, fits.top_degree())))
          .norm();
    };
    const double growth = straying(others.back()) / straying(others.end()[-2]);
    is_kinked |= distance.norm() < telling_agreement * apart.norm() && growth > least_kink_growth &&
                 growth < most_kink_growth;
  }
  const auto spoilt = static_cast<double>((apart.array() > telling_agreement * apart.maxCoeff()).count());
  return is_kinked || spoilt <= std::max(1.0, isolated_share * static_cast<double>(apart.size())) ? nearest
                                                                                                  : apart;
}

/// How far the slopes on the two sides of the close points differ, beyond the curvature that the wide ones
/// show. That is noise, or a kink at the value itself, which all even steps would agree to average.
Vector close_roughness(Points close, const Polynomials& narrow) {
  if (close.size() < 3) return Vector::Zero(close[0].values.size());
  const Vector bend = bend_between(close[1], close[2], close[0].values);
  return (bend - (close[1].step - close[2].step) * narrow.term(2, narrow.top_degree()))
      .cwiseAbs()
      .cwiseMin(bend.cwiseAbs());
}

Slopes from_many(Points close, Points wide, double scale, const Vector& rounding) {
  const Points nearer = wide.first(std::min(count_of(wide), noise_points));
  const Polynomials narrow(nearer);
  Slopes best = best_fit(wide, narrow, rounding);
  if (close.empty()) return best;
  const Vector quotient = from_few(close, scale, Vector::Zero(rounding.size())).values;
  const Vector interpolated = narrow.slopes(narrow.top_degree());
  const Vector floor = narrow.gain(narrow.top_degree()) * rounding;
  const Vector apart = (interpolated - quotient).cwiseAbs().cwiseMax(floor);
  const Vector sided = nearest_side(nearer, quotient, apart).cwiseMax(floor);
  const Vector roughness = close_roughness(close, narrow);
  if (sided.norm() < telling_agreement * std::min(best.errors.norm(), apart.norm()))
    return {quotient, sided.cwiseMax(roughness / 2)};
  if (apart.norm() >= best.errors.norm()) return best;
  return {close.size() == 3 && roughness.norm() < apart.norm() ? quotient : interpolated,
          apart.cwiseMax(roughness / 2)};
}

}  // namespace

Slopes slopes_from(std::vector<Displaced> points, double scale, const Vector& rounding) {
  std::ranges::sort(points, {},
                    [](const Displaced& point) { return std::pair(std::abs(point.step), point.step); });
  if (is_few(points)) return from_few(points, scale, rounding);
  std::vector<Displaced> close;
  for (int count = 3; count >= 2 && close.empty() && points[0].step == 0; --count) {
    if (count >= count_of(points) || !is_few(Points(points).first(count)) ||
        std::abs(points[count].step) < close_factor * std::abs(points[count - 1].step))
      continue;
    close.assign(points.begin(), points.begin() + count);
    points.erase(points.begin() + 1, points.begin() + count);
  }
  // One wide point can confirm nothing.
  if (points.size() == 2) return from_few(close, scale, rounding);
  Slopes result = from_many(close, points, scale, rounding + least_rounding * points[0].values.cwiseAbs());
  if (result.values.norm() <= result.errors.norm()) {
    result.errors = result.errors.cwiseMax(result.values.cwiseAbs());
    result.values.setZero();
  }
  return result;
}

}  // namespace measopt

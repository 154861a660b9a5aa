#include "differences/quotient.hpp"

#include <algorithm>

// A quotient over the steps a and b is off by y''·(a + b)/2, which a third point removes, and by about
// y'''·a·b/6. Two or three points can't show these. So each derivative is taken to be `steepness`/scale times
// the last, starting from the largest slope over time, since a slope can pass through 0 where they don't.
namespace measopt {
namespace {

/// Where three points don't show a larger one.
constexpr double one_sided_steepness = 1;
constexpr double central_steepness = 3;
/// A second difference beyond this steepness is the simulator's own noise.
constexpr double steepest = 100;
/// The slopes on the two sides differ by a jump, and not by curvature, if they do so by the first share of
/// the largest slope; or by the second, and by this factor more than at three quarters of the times.
constexpr double sure_jump = 0.5;
constexpr double possible_jump = 0.05;
constexpr double isolation = 10;

double upper_quartile(Vector values) {
  const Index rank = 3 * (values.size() - 1) / 4;
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return std::max(values(rank), 0.0);
}

}  // namespace

Vector bend_between(const Displaced& one, const Displaced& other, const Vector& centre) {
  return (one.values - centre) / one.step - (other.values - centre) / other.step;
}

Slopes difference_quotient(const Displaced& above, const Displaced& below,
                           const std::optional<Vector>& centre, double scale, const Vector& rounding) {
  const double width = above.step - below.step;
  const double lean = above.step + below.step;
  Slopes result{(above.values - below.values) / width,
                (rounding + least_rounding * above.values.cwiseAbs()) * 2 / width};
  Vector& slopes = result.values;
  Vector& errors = result.errors;
  if ((slopes.array().abs() <= errors.array()).all()) {
    slopes.setZero();
    return result;
  }
  double peak = slopes.cwiseAbs().maxCoeff();
  double steepness = central_steepness;
  double truncation = one_sided_steepness * peak * std::abs(lean) / (2 * scale);
  if (centre) {
    const Vector bend = bend_between(above, below, *centre);
    slopes -= bend * lean / width;
    errors *= 1 + std::pow(lean, 2) / (-above.step * below.step);
    const Vector clear = bend.cwiseAbs() - 4 * errors;
    const double least_jump =
        std::clamp(isolation * upper_quartile(clear), possible_jump * peak, sure_jump * peak);
    const Eigen::Array<bool, Eigen::Dynamic, 1> jumps = clear.array() > least_jump;
    errors += jumps.select(bend.cwiseAbs() / 2, 0).matrix();
    peak = jumps.select(0, slopes.cwiseAbs()).maxCoeff();
    const double shown = jumps.select(0, clear).maxCoeff();
    const double plausible = std::min(shown, steepest * peak * width / (2 * scale));
    if (peak > 0) steepness = std::max(steepness, 2 * plausible * scale / (width * peak));
    truncation = shown - plausible;
  }
  errors.array() += truncation + peak * std::pow(steepness / scale, 2) * -above.step * below.step / 6;
  return result;
}

}  // namespace measopt

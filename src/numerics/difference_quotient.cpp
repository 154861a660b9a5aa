#include "numerics/difference_quotient.hpp"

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
/// A simulator's arithmetic is rarely better than this share of an output.
constexpr double least_rounding = 8 * epsilon;

}  // namespace

DifferenceQuotient::DifferenceQuotient(const Displaced& above, const Displaced& below,
                                       const std::optional<Vector>& centre, double scale,
                                       const Vector& rounding) {
  const double width = above.step - below.step;
  const double lean = above.step + below.step;
  slopes = (above.values - below.values) / width;
  const Vector rounded = (rounding + least_rounding * above.values.cwiseAbs()) * 2 / width;
  if ((slopes.array().abs() <= rounded.array()).all()) {
    slopes.setZero();
    errors = rounded;
    return;
  }
  const double peak = slopes.cwiseAbs().maxCoeff();
  double steepness = central_steepness;
  double truncation = one_sided_steepness * peak * std::abs(lean) / (2 * scale);
  errors = rounded;
  if (centre) {
    const Vector bend = (above.values - *centre) / above.step - (below.values - *centre) / below.step;
    slopes -= bend * lean / width;
    errors *= 1 + std::pow(lean, 2) / (-above.step * below.step);
    const double shown = (bend.cwiseAbs() - 4 * errors).maxCoeff();
    const double plausible = std::min(shown, steepest * peak * width / (2 * scale));
    steepness = std::max(steepness, 2 * plausible * scale / (width * peak));
    truncation = shown - plausible;
  }
  errors.array() += truncation + peak * std::pow(steepness / scale, 2) * -above.step * below.step / 6;
}

}  // namespace measopt

#include "differences/steps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace measopt {
namespace {

struct Round {
  /// It is left out if each error is below this share of its output's largest slope.
  double good_enough;
  /// In units of the first wide step. They are uneven, so that no oscillation keeps step with them all.
  std::array<double, 2> steps;
};

/// The first confirms the close quotient, the second measures the noise, and the others outgrow it.
constexpr std::array<Round, 4> rounds{
    {{0, {1, 2}}, {1e-6, {3.1, 4.3}}, {1e-3, {6.5, 9.5}}, {3e-3, {14, 20}}}};

/// A wide step may move an output by this share of its span over time, which counts as at least the second
/// share of its size.
constexpr double largest_move = 0.1;
constexpr double least_span = 0.2;
constexpr double shortest_wide_step = 30 * close_step;
/// A parameter's slopes count as at least this share of the output's largest,
constexpr double least_slope = 1e-2;
/// and an error below this share of the output is rounding.
constexpr double rounding_error = 1e-10;

double peak_of(const Vector& values) {
  return values.array().isFinite().select(values.cwiseAbs(), 0).maxCoeff();
}

/// Shorter than usual for an output that is really steep, as a long oscillation is. 0 if it is too steep for
/// any.
double first_wide_step(int parameter, const std::vector<OutputSoFar>& outputs, double change) {
  double step = wide_step;
  for (const auto& [runs, estimate] : outputs) {
    const double slope = peak_of(estimate.rows.col(parameter));
    if (!(peak_of(estimate.row_errors.col(parameter)) < 0.1 * slope)) continue;  // The slope may be noise.
    const auto exists = runs.base.array().isFinite();
    const double span =
        exists.select(runs.base, -infinity).maxCoeff() - exists.select(runs.base, infinity).minCoeff();
    const double limit = largest_move * std::max(span, least_span * peak_of(runs.base)) / (slope * change);
    if (limit < shortest_wide_step / 2) return 0;
    while (step > limit && step / 2 >= shortest_wide_step) step /= 2;
  }
  return step;
}

bool is_within(double share, int parameter, const OutputSoFar& output,
               const std::vector<double>& parameters) {
  const auto slope = [&](int p) {
    return peak_of(output.estimate.rows.col(p)) * natural_change(parameters[p]);
  };
  double size = slope(parameter);
  for (int p = 0; p < count_of(parameters); ++p) size = std::max(size, least_slope * slope(p));
  return peak_of(output.estimate.row_errors.col(parameter)) * natural_change(parameters[parameter]) <=
         share * size + rounding_error * peak_of(output.runs.base);
}

}  // namespace

std::vector<double> StepChoice::next(const std::vector<OutputSoFar>& outputs,
                                     const std::vector<double>& parameters) {
  if (round_ == count_of(rounds)) return {};
  const auto& [good_enough, steps] = rounds[round_++];
  const auto is_good = [&, share = good_enough](const OutputSoFar& output) {
    return is_within(share, parameter_, output, parameters);
  };
  // Results may be so coarse that only a larger step changes them at all.
  const auto shows_effect = [&](const OutputSoFar& output) {
    return peak_of(output.estimate.rows.col(parameter_)) > 0;
  };
  if (round_ == 1) unit_ = first_wide_step(parameter_, outputs, natural_change(parameters[parameter_]));
  if (unit_ == 0 ||
      (round_ > 1 && std::ranges::all_of(outputs, is_good) && std::ranges::any_of(outputs, shows_effect))) {
    round_ = count_of(rounds);
    return {};
  }
  return {unit_ * steps[0], unit_ * steps[1]};
}

}  // namespace measopt

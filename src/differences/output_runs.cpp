#include "differences/output_runs.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "differences/stencil.hpp"
#include "measopt/result.hpp"
#include "numerics/decimals.hpp"

namespace measopt {
namespace {

Vector existing(const Vector& values) { return values.array().isFinite().select(values, 0); }

/// The height of the stairs, if the output moves in whole stairs, as a count does; and otherwise 0. It must
/// stand still at some step and move at a larger one, since a straight line moves in multiples too.
double stair_height(const OutputRuns& runs) {
  if (runs.base.size() == 0) return 0;
  std::vector<double> moves;
  bool stands_still = false;
  for (const std::vector<Displaced>& own : runs.moved) {
    const Vector& nearest =
        std::ranges::min_element(own, {}, [](const Displaced& run) { return std::abs(run.step); })->values;
    for (const Displaced& run : own) {
      for (Index slot = 0; slot < runs.base.size(); ++slot) {
        const double move = std::abs(run.values(slot) - runs.base(slot));
        if (!(move > 0 && move < infinity)) continue;
        moves.push_back(move);
        stands_still |= nearest(slot) == runs.base(slot);
      }
    }
  }
  if (!stands_still) return 0;
  const double height = std::ranges::min(moves);
  const auto is_whole = [&](double move) { return std::abs(std::remainder(move, height)) < 1e-6 * height; };
  return std::ranges::all_of(moves, is_whole) ? height : 0;
}

/// How an output was rounded before it came here.
class Rounding {
 public:
  explicit Rounding(const OutputRuns& runs) : stair_(stair_height(runs)) {
    std::vector<Vector> all;
    if (runs.base.size() > 0) all.push_back(existing(runs.base));
    for (const std::vector<Displaced>& own : runs.moved) {
      for (const Displaced& run : own) all.push_back(existing(run.values));
    }
    const bool never_moves = std::ranges::all_of(all, [&](const Vector& run) { return run == all[0]; });
    if (runs.is_written_in_full && never_moves) return;
    format_ = decimal_format(all, existing(runs.base), runs.is_written_in_full);
    // Short numbers, such as 0.25, fit into single precision too.
    const auto is_single = [](const Vector& run) { return run.cast<float>().cast<double>() == run; };
    is_single_ = std::ranges::all_of(all, is_single) && std::ranges::any_of(all, is_long);
  }

  [[nodiscard]] Vector of(const Vector& sizes) const {
    const Vector decimal = format_ ? format_->rounding_of(sizes) : Vector::Zero(sizes.size());
    return decimal.cwiseMax(stair_ / 2)
        .cwiseMax((is_single_ ? std::numeric_limits<float>::epsilon() / 2 : 0.0) * sizes);
  }

 private:
  static bool is_long(const Vector& run) {
    DecimalFormat format;
    format.widen_for(run);
    return format.digits() > DecimalFormat::surely_short;
  }

  /// Empty if the numbers are exact. A spreadsheet stores 5.4821 with 17 digits all the same, so there only
  /// the numbers themselves can tell. Those of a polynomial are short too, but shortest in the base run,
  /// whose parameters are.
  static std::optional<DecimalFormat> decimal_format(const std::vector<Vector>& all, const Vector& base,
                                                     bool is_written_in_full) {
    constexpr int digits_by_chance = 1;
    DecimalFormat format;
    for (const Vector& values : all) {
      format.widen_for(is_written_in_full ? as_displayed(values) : values);
      if (is_written_in_full && format.digits() > DecimalFormat::surely_short) return std::nullopt;
    }
    if (!format.looks_rounded()) return std::nullopt;
    if (!is_written_in_full) return format;
    DecimalFormat of_base;
    of_base.widen_for(as_displayed(base));
    const bool is_exact = base.size() > 0 && of_base.digits() + digits_by_chance < format.digits();
    return is_exact ? std::nullopt : std::optional(format);
  }

  double stair_;
  std::optional<DecimalFormat> format_;
  bool is_single_ = false;
};

/// The times, gathered by which of the points have a value at them.
std::map<Indices, Indices> times_by_points(const std::vector<Displaced>& points,
                                           const std::vector<double>& readings) {
  std::map<Indices, Indices> groups;
  Indices present;
  for (int slot = 0; slot < count_of(readings); ++slot) {
    if (std::isnan(readings[slot])) continue;
    present.clear();
    for (int k = 0; k < count_of(points); ++k) {
      if (std::isfinite(points[k].values(slot))) present.push_back(k);
    }
    groups[present].push_back(slot);
  }
  return groups;
}

/// Fills in a parameter's column, for an output that has at least the given noise. Returns the noise that it
/// finds.
Vector fill_column(const OutputRuns& runs, int parameter, double value, const Rounding& rounding,
                   const Vector& least_noise, Output& output) {
  std::vector<Displaced> points = runs.moved[parameter];
  if (runs.base.size() > 0) points.push_back({0, runs.base});
  Vector noise = Vector::Zero(least_noise.size());
  for (const auto& [present, slots] : times_by_points(points, output.values)) {
    std::vector<Displaced> own;
    Vector sizes = Vector::Zero(count_of(slots));
    for (const int k : present) {
      own.push_back({points[k].step, rows_of(points[k].values, slots)});
      sizes = sizes.cwiseMax(own.back().values.cwiseAbs());
    }
    // Rounding to ±r has the standard deviation r/√3.
    const Vector least = rounding.of(sizes).cwiseMax(std::sqrt(3) * rows_of(least_noise, slots));
    const Slopes slopes = own.size() > 1 ? slopes_from(std::move(own), natural_change(value), least)
                                         : Slopes{Vector::Constant(sizes.size(), no_value), sizes};
    for (int k = 0; k < count_of(slots); ++k) {
      output.rows(slots[k], parameter) = slopes.values(k);
      output.row_errors(slots[k], parameter) = slopes.errors(k);
      if (slopes.noise.size() > 0) noise(slots[k]) = slopes.noise(k);
    }
  }
  return noise;
}

}  // namespace

// A solver's error is in the output whichever parameter moves, but may happen to look smooth for some. So the
// noise that any of them shows counts for all.
Output differentiated(const OutputRuns& runs, const std::vector<double>& parameters) {
  const Rounding rounding(runs);
  const Displaced first = runs.base.size() > 0 ? Displaced{0, runs.base} : runs.moved[0][0];
  Output output{.values = {first.values.begin(), first.values.end()}};
  output.row_errors = output.rows.setZero(first.values.size(), count_of(parameters));
  const Vector none = Vector::Zero(first.values.size());
  Vector noise = none;
  for (int p = 0; p < count_of(parameters); ++p)
    noise = noise.cwiseMax(fill_column(runs, p, parameters[p], rounding, none, output));
  for (int p = 0; p < count_of(parameters) && noise != none; ++p)
    fill_column(runs, p, parameters[p], rounding, noise, output);
  Vector::Map(output.values.data(), first.values.size()) -= first.step * existing(output.rows.col(0));
  if (noise != none) output.value_errors.assign(noise.begin(), noise.end());
  return output;
}

}  // namespace measopt

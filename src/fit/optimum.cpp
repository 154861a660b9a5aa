#include "fit/optimum.hpp"

#include <algorithm>
#include <cmath>

#include "determination/determiner.hpp"
#include "determination/thresholds.hpp"
#include "information/prior.hpp"
#include "numerics/factored.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

/// In standard errors: how far from the minimum a fit may be and count as converged,
constexpr double converged_distance = 1e-3;
/// and how far beside it a kink is looked for.
constexpr double kink_width = 3e-4;
/// Along a flat valley that bends, the minimum of the quadratic model lies decades away, where the model
/// means nothing. There this distance will do, if χ² can fall by no more than the second nearby.
constexpr double valley_distance = 0.1;
constexpr double valley_fall = 1e-3;
/// A parameter has lost its effect if changing it by its own size moves the readings by this share of an
/// error.
constexpr double lost_effect = 1e-4;
/// One that is not determined has run off if it is this many times its start.
constexpr double far_growth = 1e3;
constexpr int most_settling_rounds = 4;
constexpr int most_certified_evaluations = 300;

NoisyRows prior_in_own_units(const Study& study, const Vector& parameters) {
  const PriorRows prior = stated_prior(study, {.parameter_values = {parameters.begin(), parameters.end()}});
  const Vector units = Vector::NullaryExpr(parameters.size(), [&](Index p) {
    return prior.rows.col(p).isZero(0) ? 0 : 1 / unit_of(scale_of(study, static_cast<int>(p)), parameters(p));
  });
  return {prior.rows * units.asDiagonal(),
          threshold::least_noise * prior.sizes * units.cwiseAbs().asDiagonal()};
}

/// A parameter that acts on the errors alone is known by the spread of the residuals.
NoisyRows with_error_parameters(NoisyRows known, const Expected& expected) {
  if (expected.deviation_rows.size() == 0) return known;
  Matrix rows = std::sqrt(2) * expected.deviation_rows;
  for (Index p = 0; p < rows.cols(); ++p) {
    if (!expected.rows.col(p).isZero(0)) rows.col(p).setZero();
  }
  if (rows.isZero(0)) return known;
  return {stacked_rows(known.rows, rows),
          stacked_rows(known.noise, threshold::least_noise * rows.cwiseAbs())};
}

double standard_unit(const Likelihood& likelihood, const FitPoint& point) {
  return likelihood.estimates_scale() ? point.misfit : std::max(1.0, point.misfit);
}

bool has_lost_effect(const FitPoint& point, int p, double size, double error) {
  return size * std::sqrt(point.curvature(p, p)) < lost_effect * error;
}

/// Directions that only noise sees have a gradient of noise, so a parameter of each is held.
bool is_stationary(const Likelihood& likelihood, const FitPoint& point, Indices held) {
  const auto is_near = [&] {
    const Remainder left = remainder_at(likelihood, point, held);
    const double unit = standard_unit(likelihood, point);
    return left.distance <= converged_distance * unit + left.noise ||
           (left.distance <= valley_distance * unit + left.noise &&
            2 * gain_nearby(likelihood, point, held) <= valley_fall * unit * unit);
  };
  if (is_near()) return true;
  if (likelihood.has_prior()) return false;
  Indices free = first_indices(likelihood.size());
  std::erase_if(free,
                [&](int p) { return likelihood.is_on_bound(point, p) || std::ranges::count(held, p) > 0; });
  if (free.empty()) return false;
  const NoisyRows all = with_error_parameters(noisy_rows_of(point.expected), point.expected);
  const Indices seen =
      RowSpace({columns_of(all.rows, free), columns_of(all.noise, free)}, threshold::exact).seen_columns();
  for (int k = 0; k < count_of(free); ++k) {
    if (std::ranges::count(seen, k) == 0) held.push_back(free[k]);
  }
  return is_near();
}

/// A lag time that meets the time of a reading makes a kink, where the minimum may well lie. Returns the
/// parameters whose slopes turn just beside the point, with the points there.
std::vector<std::pair<int, FitPoint>> find_kinks(Likelihood& likelihood, const FitPoint& point) {
  std::vector<std::pair<int, FitPoint>> kinks;
  const double unit = standard_unit(likelihood, point);
  for (int p = 0; p < likelihood.size(); ++p) {
    const double slope = point.gradient(p);
    const double spread = unit / std::sqrt(point.curvature(p, p));
    Vector beside = point.parameters;
    beside(p) -= std::copysign(kink_width * std::min(spread, std::abs(beside(p))), slope);
    if (!(std::abs(slope) * spread > kink_width * unit * unit) || beside(p) < likelihood.low(p) ||
        beside(p) > likelihood.high(p))
      continue;
    std::optional<FitPoint> there = likelihood.at(beside, Need::certified_rows);
    if (there && there->gradient(p) * slope < 0) kinks.emplace_back(p, *std::move(there));
  }
  return kinks;
}

/// The parameters whose best values lie at infinity, or at 0 for those that count by their logarithms.
std::vector<std::string> runaways(const Likelihood& likelihood, const Optimum& optimum) {
  std::vector<std::string> words;
  const FitPoint& point = optimum.point;
  // Stated errors may dwarf the readings, and estimated ones may be nothing but rounding.
  const double readings = likelihood.data.values.cwiseQuotient(point.expected.deviations).norm();
  const double error =
      std::clamp(standard_unit(likelihood, point), lost_effect * lost_effect * readings, readings);
  bool may_be_switched_off = false;  // By a factor that a bound holds at 0.
  for (int p = 0; p < likelihood.size(); ++p)
    may_be_switched_off |= point.parameters(p) == 0 && likelihood.is_on_bound(point, p);
  for (int p = 0; p < likelihood.size(); ++p) {
    const double value = point.parameters(p);
    const double growth = std::abs(value / likelihood.start(p));
    const bool shrinks = growth < 1;
    const double end = (value > 0) != shrinks ? likelihood.high(p) : likelihood.low(p);
    const bool is_open = shrinks ? likelihood.keeps_sign(p) && std::abs(end) <= 1 / capacity::magnitude
                                 : std::abs(end) >= capacity::magnitude;
    const bool is_lost = has_lost_effect(point, p, std::abs(value), error);
    const bool has_moved = std::isfinite(growth) && (growth > 2 || growth < 0.5);
    const bool is_far = std::isfinite(growth) && growth > far_growth;
    const bool stops = optimum.is_minimum();
    if (!is_open || !((is_lost && !may_be_switched_off && (has_moved || !stops)) ||
                      (is_far && !(stops && optimum.uncertainty.is_determined[p]))))
      continue;
    words.push_back(fmt::format("{} goes to {} (it has reached {:.3g})", likelihood.study.parameters[p],
                                shrinks     ? "0"
                                : value > 0 ? "infinity"
                                            : "minus infinity",
                                value));
  }
  return words;
}

void explain(const Likelihood& likelihood, bool has_failed, Optimum& optimum) {
  const Expected& expected = optimum.point.expected;
  if (const std::vector<std::string> words = runaways(likelihood, optimum); !words.empty()) {
    optimum.status = FitStatus::unbounded;
    optimum.message = fmt::format(
        "no best value was found, since the fit gets no worse as {}; give bounds under [fit] or a [prior], "
        "or start from better values",
        listed(words, 3));
  } else if (expected.inaccuracy > likelihood.study.model.value().accuracy) {
    optimum.status = FitStatus::stalled;
    optimum.message = inaccuracy_in_words(likelihood.data, expected);
  } else if (!optimum.is_minimum()) {
    optimum.message =
        has_failed
            ? "the fit would go on improving towards values at which the model fails; give bounds under "
              "[fit] that keep the parameters where it works"
            : "no step improves the fit, although its gradient is not 0; start from other values, give "
              "bounds under [fit], or look for a jump or for noise in the model's predictions";
  } else if (!optimum.uncertainty.unseen.empty()) {
    optimum.status = FitStatus::unidentifiable;
    optimum.message = fmt::format(
        "the readings leave {} undetermined, so other values fit just as well; add other readings or a "
        "[prior], make a parameter a constant, or start from better values if the predictions miss the "
        "readings",
        optimum.uncertainty.unseen);
  }
}

}  // namespace

Uncertainty::Uncertainty(const Likelihood& likelihood, const FitPoint& point) {
  const NoisyRows others =
      with_error_parameters(prior_in_own_units(likelihood.study, point.parameters), point.expected);
  const NoisyRows readings = noisy_rows_of(point.expected);
  const NoisyRows all{stacked_rows(readings.rows, others.rows), stacked_rows(readings.noise, others.noise)};
  Indices kept = first_indices(likelihood.size());
  is_determined.assign(likelihood.size(), true);
  if (!sees_everything(all)) {
    const RowSpace space(all, threshold::exact);
    kept = space.seen_columns();
    for (int p = 0; !space.is_complete() && p < likelihood.size(); ++p)
      is_determined[p] = space.contains(Vector::Unit(likelihood.size(), p));
    unseen = unseen_in_words(likelihood.study.parameters, space.unseen_directions());
  }
  // On a plateau, as when a peak is guessed far from the readings, rows are tiny but independent.
  const double residual = std::sqrt(point.chi_square / likelihood.data.size());
  std::vector<std::string> parts(unseen.empty() ? 0 : 1, unseen);
  for (int p = 0; p < likelihood.size(); ++p) {
    const double size = std::max(std::abs(point.parameters(p)), std::abs(likelihood.start(p)));
    if (!is_determined[p] || likelihood.start(p) == 0 || likelihood.is_on_bound(point, p) ||
        !has_lost_effect(point, p, size, residual))
      continue;
    is_determined[p] = false;
    parts.push_back(likelihood.study.parameters[p]);
  }
  unseen = listed(parts, 5);
  covariance.setZero(likelihood.size(), likelihood.size());
  if (kept.empty()) return;
  const PivotedRoot root = pivoted_root(columns_of(stacked_rows(point.rows, others.rows), kept));
  covariance = Factored::from_root(covariance, root, kept).inverse();
}

Optimum settle(Likelihood& likelihood, const FitPoint& rough) {
  FitPoint point = likelihood.require(rough.parameters, Need::certified_rows);
  point.secant_curvature = rough.secant_curvature;
  const long failures = likelihood.failures;
  Indices kinks;
  bool is_minimum = false;
  for (int round = 0; round < most_settling_rounds && !is_minimum; ++round) {
    point = descend(
        likelihood, std::move(point),
        {.need = Need::certified_rows, .most_evaluations = most_certified_evaluations, .held = kinks});
    const Indices earlier = std::exchange(kinks, {});
    if ((is_minimum = is_stationary(likelihood, point, kinks))) break;
    const std::vector<std::pair<int, FitPoint>> sides = find_kinks(likelihood, point);
    for (const auto& [p, side] : sides) kinks.push_back(p);
    is_minimum = !kinks.empty() && is_stationary(likelihood, point, kinks) &&
                 std::ranges::all_of(
                     sides, [&](const auto& side) { return is_stationary(likelihood, side.second, kinks); });
    if (kinks == earlier) break;
  }
  Uncertainty uncertainty(likelihood, point);
  Optimum optimum{std::move(point), std::move(uncertainty),
                  is_minimum ? FitStatus::converged : FitStatus::stalled};
  optimum.kinks = std::move(kinks);
  explain(likelihood, likelihood.failures > failures, optimum);
  return optimum;
}

}  // namespace measopt

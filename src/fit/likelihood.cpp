#include "fit/likelihood.hpp"

#include <algorithm>
#include <numbers>

#include "information/prior.hpp"
#include "numerics/distributions.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {

Likelihood::Likelihood(const Dataset& data, const SimulationOptions& options)
    : data(data), study(data.catalog.study), predictor(data, options) {
  const std::vector<double>& values = data.catalog.table(0, 0).parameter_values;
  start = Vector::Map(values.data(), count_of(values));
  read_bounds();
  read_prior();
  check_data();
  point_95_ = estimates_scale() ? fisher_95(freedom()) : chi_square_95;
  for (int i = 0; i < data.size(); ++i) {
    if (predictor.has_moving_error(i)) moving_.push_back(i);
  }
}

void Likelihood::read_bounds() {
  low = -(high = Vector::Constant(size(), capacity::magnitude));
  for (const auto& [name, bounds] : study.fit.bounds) {
    const int p = position_of(name, study.parameters, "fit.bounds", "parameter");
    low(p) = std::max(low(p), bounds.low);
    high(p) = std::min(high(p), bounds.high);
    if (start(p) >= low(p) && start(p) <= high(p)) continue;
    reject("fit.bounds." + name,
           "{} starts at {}, outside its bounds [{}, {}]; change its value under [model], or widen them",
           name, start(p), bounds.low, bounds.high);
  }
}

void Likelihood::read_prior() {
  prior_ = stated_prior(study, data.catalog.table(0, 0)).rows;
  centre_ = start;
  for (int p = 0; p < size(); ++p) {
    const std::string& name = study.parameters[p];
    const Scale scale = scale_of(study, p);
    const bool has_logarithmic_prior = scale != Scale::none && !prior_.col(p).isZero(0);
    scales_.push_back(has_logarithmic_prior ? scale : Scale::none);
    keeps_sign_.push_back(has_logarithmic_prior || scale == Scale::log10);
    if (const auto given = study.prior.centre.find(name); given != study.prior.centre.end())
      centre_(p) = given->second;
    if (has_logarithmic_prior && !(centre_(p) / start(p) > 0)) {
      reject("prior.centre." + name,
             "the prior is about the logarithm of {}, so its centre needs the sign of its value {}; change "
             "one of them, or give the parameter scale = \"none\"",
             name, start(p));
    }
    if (!keeps_sign(p)) continue;
    const double least = std::min(std::abs(start(p)), 1 / capacity::magnitude);
    if (start(p) > 0) low(p) = std::max(low(p), least);
    if (start(p) < 0) high(p) = std::min(high(p), -least);
  }
}

void Likelihood::check_data() const {
  for (const DataPoint& point : data.points) {
    if (point.source->value) continue;
    data.fail(*point.source,
              "the reading has no value; fill in a column 'value', or count the readings without fitting "
              "them, with fit = false under [data]");
  }
  if (estimates_scale() && !study.variation.empty()) {
    reject("fit.error_scale",
           "under [variation] the residuals don't tell the size of the errors from the variation between "
           "runs; state the errors, and remove error_scale");
  }
  if (estimates_scale() ? freedom() > 0 : freedom() >= 0 || has_prior()) return;
  data.fail(
      *data.points.back().source,
      fmt::format("the data end here with {} reading{}, too few to fit {} parameter{}{}; add readings, or {}",
                  data.size(), data.size() == 1 ? "" : "s", size(), size() == 1 ? "" : "s",
                  estimates_scale() ? " and the size of the errors" : "",
                  estimates_scale() ? "state the errors and remove error_scale"
                                    : "a [prior], or count them unfitted with fit = false under [data]"));
}

double Likelihood::variance_factor(const FitPoint& point) const {
  return estimates_scale() ? point.chi_square / freedom() : 1;
}

double Likelihood::significant_rise(const FitPoint& point) const {
  return variance_factor(point) * point_95_ / 2;
}

std::optional<FitPoint> Likelihood::at(const Vector& parameters, Need need, double ceiling) {
  try {
    // A simulator's rows take many calls, which are wasted on a point that its values rule out.
    if (study.model.value().simulator && study.variation.empty() && ceiling < infinity) {
      Weighed weighed;
      if (valued(parameters, predictor.at(parameters, Need::values), weighed).objective > ceiling)
        return std::nullopt;
    }
    return require(parameters, need);
  } catch (const FieldError&) {
    ++failures;
  } catch (const SimulatorError&) {
    ++failures;
  }
  return std::nullopt;
}

FitPoint Likelihood::require(const Vector& parameters, Need need) {
  Weighed weighed;
  FitPoint point = valued(parameters, predictor.at(parameters, need), weighed);
  add_slopes(weighed, need, point);
  point.rows = std::move(weighed.rows);
  if (!std::isfinite(point.objective + point.objective_noise) || !point.gradient.allFinite() ||
      !point.curvature.allFinite())
    reject("model.parameters",
           "the predictions are too far from the readings to compare; give better values");
  return point;
}

double Likelihood::log_deviations(const Expected& expected) const {
  double sum = 0;
  for (const int i : moving_)
    sum += std::log(expected.deviations(i) / (predictor.is_logarithmic(i) ? expected.values(i) : 1));
  return sum;
}

Vector Likelihood::prior_residuals(const Vector& parameters) const {
  return prior_ * Vector::NullaryExpr(size(), [&](Index p) {
           return scales_[p] == Scale::none ? parameters(p) - centre_(p)
                                            : std::log(parameters(p) / centre_(p)) / unit_of(scales_[p], 1);
         });
}

// An error that is normal in ln y has the deviation σ/y there. The density of the reading v itself is that of
// ln v, over v.
FitPoint Likelihood::valued(const Vector& parameters, Expected expected, Weighed& weighed) const {
  FitPoint point{.parameters = parameters, .standardised = data.values - expected.values};
  double log_densities = expected.deviations.array().log().sum();
  for (int i = 0; i < data.size(); ++i) {
    if (!predictor.is_logarithmic(i)) continue;
    const double log_ratio = std::log(data.values(i) / expected.values(i));
    point.standardised(i) = expected.values(i) * log_ratio;
    log_densities += log_ratio;
  }
  point.standardised.array() /= expected.deviations.array();
  weighed = weigh(data, expected, point.standardised, variation_root(study, parameters));
  point.chi_square = weighed.residuals.squaredNorm();
  const double squares = point.chi_square + prior_residuals(parameters).squaredNorm();
  point.objective = (squares + weighed.log_det) / 2 + log_deviations(expected);
  point.negative_log_likelihood = log_densities + (point.chi_square + weighed.log_det + data.log_det() +
                                                   data.size() * std::log(2 * std::numbers::pi)) /
                                                      2;
  point.misfit = std::sqrt(squares / std::max(1, freedom()));
  if (!estimates_scale() && (has_moving_errors() || !study.variation.empty()))
    point.misfit = std::max(1.0, point.misfit);
  point.expected = std::move(expected);
  return point;
}

void Likelihood::add_slopes(const Weighed& weighed, Need need, FitPoint& point) {
  const Expected& expected = point.expected;
  point.gradient = -weighed.rows.transpose() * weighed.residuals;
  point.curvature = weighed.rows.transpose() * weighed.rows;
  const Vector weights = data.solved(point.standardised);
  const Matrix row_errors = expected.deviations.cwiseInverse().asDiagonal() * expected.row_errors;
  // The parameters are rounded too.
  const Vector rounding =
      4 * epsilon * (expected.values.cwiseAbs() + expected.rows.cwiseAbs() * point.parameters.cwiseAbs());
  const Vector errors = (expected.value_errors + rounding).cwiseQuotient(expected.deviations);
  point.residual_noise = errors.norm();
  point.objective_noise = errors.dot(weights.cwiseAbs() + errors / 2) +
                          16 * epsilon * (std::abs(point.objective) + count_of(moving_));
  point.gradient_noise = (weights.asDiagonal() * row_errors).colwise().norm();
  point.column_noise = row_errors.colwise().norm();
  if (!study.variation.empty()) {
    add_moving_variation(weighed, need, point);
  } else if (has_moving_errors()) {
    add_moving_errors(weights, point);
  }
  if (!has_prior()) return;
  const Matrix rows = prior_ * Vector::NullaryExpr(size(), [&](Index p) {
                                 return 1 / unit_of(scales_[p], point.parameters(p));
                               }).asDiagonal();
  point.gradient += rows.transpose() * prior_residuals(point.parameters);
  point.curvature += rows.transpose() * rows;
}

// With s = ∂ln σ/∂θ, each standardised residual u also moves by −u·s, and ln σ by s. The information of a
// normal deviation is 2·ssᵀ.
void Likelihood::add_moving_errors(const Vector& weights, FitPoint& point) const {
  const Matrix& rows = point.expected.deviation_rows;
  point.gradient += rows.transpose() * (1 - point.standardised.array() * weights.array()).matrix();
  point.curvature += 2 * rows.transpose() * rows;
}

// V = QΩQᵀ + Σ moves with the second derivatives of the model. So its part of the gradient is a difference
// quotient, with the residuals held.
void Likelihood::add_moving_variation(const Weighed& weighed, Need need, FitPoint& point) {
  constexpr double share = 1e-3;
  const Expected& expected = point.expected;
  const Vector residuals = point.standardised.cwiseProduct(expected.deviations);
  const auto held_objective = [&](int p, double value) {
    if (value == point.parameters(p))
      return (point.chi_square + weighed.log_det) / 2 + log_deviations(expected);
    Vector moved = point.parameters;
    moved(p) = value;
    const Expected there = predictor.at(moved, need);
    Vector standardised = residuals.cwiseQuotient(there.deviations);
    for (int i = 0; i < data.size(); ++i) {
      if (predictor.is_logarithmic(i)) standardised(i) *= there.values(i) / expected.values(i);
    }
    const Weighed own = weigh(data, there, standardised, variation_root(study, moved));
    return (own.residuals.squaredNorm() + own.log_det) / 2 + log_deviations(there);
  };
  for (int p = 0; p < size(); ++p) {
    const double value = point.parameters(p);
    const double step =
        share * std::min(value == 0 ? 1 : std::abs(value), 10 / std::sqrt(point.curvature(p, p)));
    const double above = std::min(value + step, high(p));
    const double below = std::max(value - step, low(p));
    point.gradient(p) += (held_objective(p, above) - held_objective(p, below)) / (above - below);
  }
  if (has_moving_errors())
    point.curvature += 2 * expected.deviation_rows.transpose() * expected.deviation_rows;
  // The errors of the predictions count against the spread of the runs, which the weights leave out.
  point.gradient_noise = point.gradient_noise.cwiseMin(point.column_noise * point.misfit);
}

}  // namespace measopt

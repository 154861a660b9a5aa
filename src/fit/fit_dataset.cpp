#include "fit/fit_dataset.hpp"

#include <array>
#include <chrono>

#include "fit/other_optima.hpp"
#include "fit/profiles.hpp"
#include "numerics/distributions.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// A χ² that is this unlikely gets a warning.
constexpr double unlikely = 0.01;
/// So does an estimated factor of the deviations beyond this, where the estimates depend on it.
constexpr double telling_factor = 1.5;

std::vector<double> list_of(const Vector& values) { return {values.begin(), values.end()}; }

void add_precision(const Likelihood& likelihood, const Optimum& optimum, Fit& fit) {
  const Matrix& covariance = optimum.uncertainty.covariance;
  Vector reciprocal(likelihood.size());
  for (int p = 0; p < likelihood.size(); ++p) {
    const bool is_known = optimum.uncertainty.is_determined[p];
    fit.absolute_standard_errors.push_back(
        is_known ? std::sqrt(fit.variance_factor.value_or(1) * covariance(p, p)) : infinity);
    reciprocal(p) = is_known ? 1 / std::sqrt(covariance(p, p)) : no_value;
    if (!is_known) fit.undetermined.push_back(fit.parameters[p]);
    if (likelihood.is_on_bound(optimum.point, p)) fit.on_bounds.push_back(fit.parameters[p]);
  }
  fit.correlations = reciprocal.asDiagonal() * covariance * reciprocal.asDiagonal();
}

void add_doubts(const Likelihood& likelihood, const Optima& optima, Fit& fit) {
  if (optima.is_replaced)
    fit.warnings.emplace_back("the start led to a worse fit, so these estimates were reached from another");
  if (fit.p_value < unlikely) {
    fit.warnings.push_back(fmt::format(
        "the model doesn't fit within the stated errors (p = {:.2g}): the residuals are {:.3g} times as "
        "large. Look for a pattern or an outlier in them; if there is none, state larger errors, or write "
        "error_scale = \"estimated\" under [fit]. Until then the standard errors are too small",
        fit.p_value, std::sqrt(fit.chi_square / fit.degrees_of_freedom)));
  }
  const double factor = std::sqrt(fit.variance_factor.value_or(1));
  if ((likelihood.has_prior() || likelihood.has_moving_errors()) &&
      (factor > telling_factor || factor < 1 / telling_factor)) {
    fit.warnings.push_back(fmt::format(
        "the errors seem to be {0:.3g} times as stated, and with {1} the estimates depend on their stated "
        "size; multiply each by {0:.3g}, and fit again",
        factor, likelihood.has_prior() ? "a prior" : "errors that depend on the prediction"));
  }
  if (!fit.on_bounds.empty()) {
    fit.warnings.push_back(fmt::format(
        "{} ended on a bound, where a standard error says little; widen the bound if it is only a guess",
        listed(fit.on_bounds, 5)));
  }
  for (const int p : optima.best.kinks) {
    if (!optima.best.is_minimum()) break;
    fit.warnings.push_back(fmt::format(
        "{} sits on a kink of the model, as when a lag time meets a reading, so its standard error holds "
        "for one side only; a profile interval gives both",
        fit.parameters[p]));
  }
}

}  // namespace

std::string to_string(FitStatus status) {
  return std::array{"converged", "unidentifiable", "unbounded", "stalled"}.at(
      static_cast<std::size_t>(status));
}

std::vector<Residual> residuals_of(const Dataset& data, const Expected& expected, const Vector& standardised,
                                   double factor) {
  std::vector<Residual> residuals;
  residuals.reserve(data.size());
  for (int i = 0; i < data.size(); ++i) {
    Observation reading = *data.points[i].source;
    reading.output = data.output_of(i);
    if (!data.catalog.is_timeless(data.series_of(i))) reading.time = data.points[i].time;
    const double residual = standardised.size() > 0
                                ? standardised(i)
                                : (data.values(i) - expected.values(i)) / expected.deviations(i);
    residuals.push_back({std::move(reading), expected.values(i), factor * expected.deviations(i),
                         residual == 0 ? 0 : residual / factor});
  }
  return residuals;
}

Fit fit_dataset(const Dataset& data, const FitOptions& options) {
  const auto began = std::chrono::steady_clock::now();
  Likelihood likelihood(data, options.simulation);
  const FitPoint rough = descend(likelihood, likelihood.require(likelihood.start, Need::rough_rows), {});
  const Optima optima = search_other_optima(likelihood, settle(likelihood, rough));
  const FitPoint& point = optima.best.point;
  Fit fit{.status = optima.best.status,
          .message = optima.best.message,
          .parameters = likelihood.study.parameters,
          .start = list_of(likelihood.start),
          .estimates = list_of(point.parameters),
          .chi_square = point.chi_square,
          .negative_log_likelihood = point.negative_log_likelihood,
          .degrees_of_freedom = likelihood.freedom(),
          .p_value = no_value,
          .warnings = data.warnings,
          .starts = optima.starts};
  if (likelihood.estimates_scale()) {
    fit.variance_factor = likelihood.variance_factor(point);
  } else if (likelihood.freedom() > 0) {
    fit.p_value = chi_square_tail(point.chi_square, likelihood.freedom());
  }
  add_precision(likelihood, optima.best, fit);
  for (const Optimum& other : optima.others) {
    fit.other_optima.push_back(
        {list_of(other.point.parameters), other.point.chi_square, other.point.negative_log_likelihood});
  }
  fit.residuals =
      residuals_of(data, point.expected, point.standardised, std::sqrt(likelihood.variance_factor(point)));
  add_doubts(likelihood, optima, fit);
  if (options.profiles && fit.status != FitStatus::stalled)
    fit.intervals = profile_intervals(likelihood, optima.best, fit.warnings);
  fit.evaluations = likelihood.predictor.evaluations();
  fit.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return fit;
}

}  // namespace measopt

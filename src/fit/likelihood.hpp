#pragma once

#include <exception>
#include <optional>
#include <vector>

#include "fit/weighing.hpp"

namespace measopt {

/// The objective of a fit around one point, in the parameters' own units.
struct FitPoint {
  Vector parameters{};
  /// χ²/2 + ln det Σ/2 + the prior's term, without the part that no parameter changes.
  double objective = 0;
  double chi_square = 0;
  double negative_log_likelihood = 0;
  Vector gradient{};
  Matrix curvature{};         ///< The expected one, which needs no second derivatives of the model.
  Matrix secant_curvature{};  ///< What a descent has learned of the rest, for the next one; or empty.

  // What numerical errors may do.
  double objective_noise = 0;
  double residual_noise = 0;  ///< To the length of the weighed residuals.
  Vector gradient_noise{};
  Vector column_noise{};  ///< To the length of each column of the weighed rows.

  double misfit = 1;  ///< The typical size of a weighed residual.
  Expected expected{};
  Vector standardised{};  ///< Each residual over its deviation.
  Matrix rows{};          ///< Weighed, and of the readings alone.
};

/// The likelihood of some data, which must outlive it, with the prior and the bounds of their study.
class Likelihood {
 public:
  /// Throws `InputError` if the data, the bounds or the prior allow no fit.
  Likelihood(const Dataset& data, const SimulationOptions& options);

  /// Empty if the model fails there; and it may be if the objective is above `ceiling`.
  std::optional<FitPoint> at(const Vector& parameters, Need need, double ceiling = infinity);
  /// The same, but a failure is thrown.
  FitPoint require(const Vector& parameters, Need need);

  [[nodiscard]] int size() const { return count_of(start); }
  [[nodiscard]] int freedom() const { return data.size() - size(); }
  [[nodiscard]] bool has_prior() const { return prior_.rows() > 0; }
  [[nodiscard]] bool estimates_scale() const { return study.fit.error_scale == ErrorScale::estimated; }
  [[nodiscard]] bool has_moving_errors() const { return !moving_.empty(); }
  /// Whether a parameter counts by its logarithm, so that it can't pass through 0.
  [[nodiscard]] bool keeps_sign(int parameter) const { return keeps_sign_[parameter]; }

  [[nodiscard]] bool is_on_bound(const FitPoint& point, int p) const {
    return point.parameters(p) == low(p) || point.parameters(p) == high(p);
  }

  /// The factor of every error variance at a point: 1, or its estimate.
  [[nodiscard]] double variance_factor(const FitPoint& point) const;
  /// How far the objective rises from a point to the end of a 95% interval.
  [[nodiscard]] double significant_rise(const FitPoint& point) const;

  const Dataset& data;
  const Study& study;
  DataPredictor predictor;
  Vector start;
  Vector low;
  Vector high;
  long failures = 0;  ///< Of the model, so far.

 private:
  void read_bounds();
  void read_prior();
  void check_data() const;
  /// With the objective, but without its slopes.
  [[nodiscard]] FitPoint valued(const Vector& parameters, Expected expected, Weighed& weighed) const;
  [[nodiscard]] double log_deviations(const Expected& expected) const;
  [[nodiscard]] Vector prior_residuals(const Vector& parameters) const;
  void add_slopes(const Weighed& weighed, Need need, FitPoint& point);
  void add_moving_errors(const Vector& weights, FitPoint& point) const;
  void add_moving_variation(const Weighed& weighed, Need need, FitPoint& point);

  Matrix prior_;  ///< Rows on the scale of the sensitivities.
  Vector centre_;
  std::vector<Scale> scales_;
  std::vector<bool> keeps_sign_;
  double point_95_ = 0;  ///< Of χ²(1), or of F(1, freedom) for an estimated factor.
  Indices moving_;       ///< The points whose errors depend on the parameters.
};

}  // namespace measopt

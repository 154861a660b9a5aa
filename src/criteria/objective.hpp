#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "criteria/criterion.hpp"

namespace measopt {

/// An upper bound on the score of every information vector m, as a rising function of gradient·m.
struct Tangent {
  Vector gradient;
  double level = 0;
  bool homogeneous = true;

  [[nodiscard]] double bound(double linear) const {
    if (!homogeneous) return level + linear;
    return linear <= 0 ? -infinity : level + std::log(linear);
  }

  /// The value of gradient·m at which the bound is `score`.
  [[nodiscard]] double linear_at(double score) const {
    return homogeneous ? std::exp(score - level) : score - level;
  }
};

/// The objective near one information vector.
struct LocalModel {
  double score = 0;
  double smoothed = 0;
  double lift = 0;  ///< About how much of the score is owed to the ridge, or lost in rounding.
  Tangent tangent;  ///< Its gradient is that of `smoothed`.
  std::vector<Expansion> scenarios;
  Vector weights;  ///< Each scenario's share of the gradient.
  double power = 0;

  /// The Hessian of `smoothed` between the directions in the columns.
  [[nodiscard]] Matrix hessian(const Matrix& directions) const;
};

/// A criterion over all scenarios: one concave score, to be maximised. An *information vector* holds each
/// scenario's M, in its basis and packed.
class Objective {
 public:
  Objective(const Catalog& catalog, const CriterionFactory& make, Robustness robustness,
            const std::vector<Basis>& bases);

  /// M determines the criterion's targets.
  [[nodiscard]] double scenario_score(int scenario, const Factored& information) const {
    return criteria_[scenario]->score(information);
  }
  /// From the score of each scenario.
  [[nodiscard]] double score(const Vector& scores) const;

  /// Expands about M + ridge·I, or gives nothing if that is not positive definite. A tangent holds wherever
  /// it was taken, so neither the ridge nor the smoothing can make a bound wrong.
  [[nodiscard]] std::optional<LocalModel> expand(const Vector& information, double smoothing,
                                                 double ridge) const;

  /// The score of that expansion alone, or −∞.
  [[nodiscard]] double score_at(const Vector& information, double ridge) const;

  /// Whether the tangent's gradient is positive semidefinite, as that of every built-in criterion is.
  [[nodiscard]] bool is_rising(const Tangent& tangent) const;

  [[nodiscard]] const Criterion::Traits& traits(int scenario = 0) const {
    return criteria_[scenario]->traits;
  }
  [[nodiscard]] bool has_targets() const { return traits().targets.size() > 0; }
  /// Whether a plan without information has an objective, as it has a trace of 0, though no finite score.
  [[nodiscard]] bool values_nothing() const { return traits().power > 0 && !has_targets(); }
  [[nodiscard]] bool smooth() const { return traits().smooth && !worst_case_; }
  [[nodiscard]] bool minimised() const { return traits().power < 0; }

  /// About how many nanoseconds an expansion takes.
  [[nodiscard]] double expansion_work() const {
    const auto size = static_cast<double>(size_);
    const double per_scenario =
        1500 + size * size * (2 * size + static_cast<double>(traits().targets.cols()) / 2);
    return count_of(criteria_) * per_scenario * (traits().smooth ? 1 : 3);
  }

  /// Between scores and the criterion's own units.
  [[nodiscard]] double reported(double score) const;
  [[nodiscard]] double score_of(double reported) const;

  /// The gap as the user sees it, and the highest bound that leaves at most `gap`.
  [[nodiscard]] double gap(double score, double bound) const;
  [[nodiscard]] double score_plus_gap(double score, double gap) const;

  /// What share of the data would give `score` if all of it gives `reference`; NaN for a custom criterion.
  [[nodiscard]] double efficiency(double score, double reference) const;

  /// The size of a unit of relative difference near `score`.
  [[nodiscard]] double unit(double score) const {
    return traits().homogeneous || traits().form == Criterion::Form::determinant ? 1 : std::abs(score);
  }

 private:
  /// The power mean of exp(scores), as a score, and each one's share of its gradient.
  [[nodiscard]] double mean(const Vector& scores, double power, Vector& shares) const;

  std::vector<std::unique_ptr<Criterion>> criteria_;
  Vector probabilities_;
  Index size_;
  bool worst_case_;
};

}  // namespace measopt

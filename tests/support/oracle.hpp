#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "measopt/measopt.hpp"

// A slow, literal reading of the study's documentation, in quadruple precision. It shares no code with the
// library, so agreement between the two means something.
namespace measopt::test {

struct Candidate {
  Plan plan{};
  double cost = 0;
  double objective = 0;  ///< NaN if the plan leaves the criterion's targets undetermined.
  /// Whether its rows are so near the threshold of docs/determined.md that either verdict would be right.
  bool borderline = false;
  double condition = 1;  ///< Σ M_pp·(M⁻¹)_pp.

  [[nodiscard]] bool has_worth() const { return !borderline && !std::isnan(objective); }
};

class Oracle {
 public:
  /// For the study's default criterion, information and robustness.
  explicit Oracle(const Study& study);

  [[nodiscard]] bool allows(const Plan& plan) const;
  [[nodiscard]] double cost(const Plan& plan) const;
  [[nodiscard]] Candidate judge(const Plan& plan) const;
  [[nodiscard]] double objective(const Plan& plan) const { return judge(plan).objective; }
  /// For independent errors.
  [[nodiscard]] Candidate judge(const std::vector<Fraction>& fractions) const;
  [[nodiscard]] Eigen::MatrixXd information(const Plan& plan, int scenario = 0) const;
  /// About the logarithms of the variation's variances, and then of one for each measurement in use.
  [[nodiscard]] Eigen::MatrixXd variance_information(const Plan& plan, int scenario) const;

  /// Whether the criterion can do without some parameters. A borderline plan then has two right values: as
  /// written, and as a singular one.
  [[nodiscard]] bool admits_singular() const;

  /// Every allowed plan.
  [[nodiscard]] std::vector<Candidate> enumerate() const;

  /// The share of efficiency by which `value` falls short of `reference`.
  [[nodiscard]] double loss(double value, double reference) const;

 private:
  const Study& study_;
};

}  // namespace measopt::test

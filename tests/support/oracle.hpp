#pragma once

#include <string>
#include <vector>

#include "measopt/measopt.hpp"

// A slow, literal reading of the study's documentation, in extended precision. It shares no code with the
// library, so agreement between the two means something.
namespace measopt::test {

struct Candidate {
  Plan plan;
  double cost = 0;
  double objective = 0;  ///< NaN if the plan leaves the criterion's targets undetermined.
};

class Oracle {
 public:
  /// For the study's default criterion, information and robustness.
  explicit Oracle(const Study& study);

  [[nodiscard]] bool allows(const Plan& plan) const;
  [[nodiscard]] double cost(const Plan& plan) const;
  [[nodiscard]] double objective(const Plan& plan) const;
  [[nodiscard]] Eigen::MatrixXd information(const Plan& plan, int scenario = 0) const;

  /// Every allowed plan.
  [[nodiscard]] std::vector<Candidate> enumerate() const;

  /// The share of efficiency by which `value` falls short of `reference`.
  [[nodiscard]] double loss(double value, double reference) const;

 private:
  const Study& study_;
};

}  // namespace measopt::test

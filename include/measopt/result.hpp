#pragma once

#include <Eigen/Core>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "measopt/study.hpp"

namespace measopt {

/// Stands for a figure that doesn't exist, such as the objective where there is no plan.
inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

enum class Status {
  optimal,         ///< No plan is better by more than the gap asked for.
  time_limit,      ///< Stopped by the clock. The plan, if any, is the best found, and the bound holds.
  interrupted,     ///< Stopped by the caller, likewise.
  infeasible,      ///< No plan keeps every limit.
  unidentifiable,  ///< Every affordable plan leaves something undetermined that the criterion needs.
  unproved,  ///< No time would finish the proof, for rounding or for ranges of conditions. Any bound holds.
};

struct PlanEntry {
  std::string measurement{};
  std::vector<double> times{};  ///< Empty for a sensor. A replicate repeats its time.
  std::string experiment{};
  std::optional<int> runs{};  ///< Of the experiment. Empty: the fewest that it allows.

  bool operator==(const PlanEntry&) const = default;
};

using Plan = std::vector<PlanEntry>;

/// How much of a sensor, or of one sample, a relaxed solution takes.
struct Fraction {
  std::string measurement;
  std::string experiment;
  std::optional<double> time;
  double fraction = 0;  ///< Summed over the experiment's runs.
};

/// What an information matrix says about the parameters, whichever criterion was optimised.
struct Precision {
  Eigen::MatrixXd fim;                    ///< M, with the prior.
  double log_det = no_value;              ///< D.
  double trace = no_value;                ///< This and the next three are of the scaled parameters.
  double trace_inverse = no_value;        ///< A.
  double smallest_eigenvalue = no_value;  ///< E.
  double condition_number = no_value;
  std::vector<double> standard_errors;    ///< Infinite for a parameter that is not determined.
  Eigen::MatrixXd correlations;           ///< NaN for a parameter that is not determined.
  std::vector<double> weakest_direction;  ///< The unit vector of scaled parameters that is known worst.
  /// The standard errors again, as shares of the parameters' values and in the parameters' own units. Each is
  /// empty unless the study's scale and values give it, and NaN for a share of 0.
  std::vector<double> relative_standard_errors{};
  std::vector<double> absolute_standard_errors{};
};

/// What the plan would be worth without one of its measurements.
struct Contribution {
  std::string measurement;
  double saving = 0;
  double efficiency_without = 0;  ///< 1: nothing is lost. 0: something is no longer determined.
};

/// How the plan does if one scenario is the truth.
struct ScenarioOutcome {
  std::string scenario;
  double objective = no_value;
  double optimum = no_value;     ///< Of the best plan for this scenario alone, at the same budget.
  double efficiency = no_value;  ///< Against that optimum, or against its bound if it was not proved.
  bool proved = true;            ///< If not, `optimum` is the best that was found, if any.
};

/// An experiment that a plan runs.
struct ChosenExperiment {
  std::string name{};
  int runs = 1;
  std::vector<NamedValue> conditions{};  ///< The constants that it sets.
  std::string family{};
};

struct Result {
  double budget = no_value;
  Status status = Status::infeasible;
  std::string message;  ///< Why there is no plan, or no proof.
  double objective = no_value;
  double bound = no_value;  ///< No plan within the budget has a better objective.
  double gap = no_value;    ///< The share of efficiency between the two.
  double cost = no_value;
  Plan plan;
  std::vector<Fraction> fractions;  ///< In place of `plan`, for a relaxation.
  Precision precision;              ///< With scenarios: in the one where the plan does worst.
  std::vector<Contribution> contributions;
  std::vector<ScenarioOutcome> scenarios;
  double seconds = 0;
  long nodes = 0;
  std::vector<ChosenExperiment> experiments{};
  /// For each of `Study::variation`: the standard error of its variance, as a share of it, in the scenario of
  /// `precision`. Infinite if it is not determined, and NaN if too many correlated readings hide it.
  std::vector<double> variation_standard_errors{};
  /// Set if the plan rests on sensitivities that are too noisy. Any proof is then only about those numbers.
  std::string warning{};
  /// For a study with data: the standard errors without the plan, in the scenario of `precision`.
  std::vector<double> standard_errors_before{};

  [[nodiscard]] bool has_plan() const { return precision.fim.size() > 0; }
};

/// The results of one criterion over budgets.
struct Sweep {
  std::string criterion;
  bool minimised = false;
  Information information = Information::exact;
  bool relaxed = false;
  std::vector<std::string> parameters;
  std::vector<Result> results;
  std::optional<int> knee;          ///< For a frontier: the index of its knee.
  std::vector<double> estimates{};  ///< For a study with data: the parameters' values that the plans are for.

  [[nodiscard]] bool has_plan() const;
};

std::string to_string(Status status);
std::string to_string(Information information);

}  // namespace measopt

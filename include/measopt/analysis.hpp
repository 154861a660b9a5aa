#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "measopt/solve.hpp"

// Questions beyond "what is the best plan for this budget?".
namespace measopt {

/// Every plan that no other beats in both cost and criterion, by rising cost; each one's budget is its cost.
/// The largest of `options.budgets`, if any are given, caps the cost. The study's own budgets play no part.
///
/// `knee` marks the bend of the trade-off: with cost and efficiency each scaled to run from 0 to 1
/// over the frontier, the plan that lies highest above the straight line between the ends.
///
/// Throws `InputError` if the plans together list more samples than docs/limits.md allows.
Sweep frontier(const Study& study, const Options& options = {});

/// One of the two.
struct Target {
  std::optional<double> objective{};                ///< The criterion must be at least this good.
  std::map<std::string, double> standard_errors{};  ///< The largest allowed, by parameter, in every scenario.
};

/// One result: the cheapest plan that meets the target, and the best of those at that cost. If no plan does,
/// the status is `infeasible`, and the message and the bound say what is possible. For standard errors the
/// objective is the largest (standard error / its limit)².
Sweep cheapest(const Study& study, const Target& target, const Options& options = {});

struct Evaluation {
  std::vector<std::string> broken_limits;
  /// Three results: the plan as given, with no bound; the best allowed plan at its cost; and the cheapest
  /// allowed plan that is as good.
  Sweep plans;
  /// The share of the best plan's data that would be as good as this plan. Above 1 only by breaking limits.
  /// If the best plan is not proved, this is against the best that was found, and the truth may be lower.
  double efficiency = no_value;

  [[nodiscard]] const Result& given() const { return plans.results.at(0); }
  [[nodiscard]] const Result& best_at_same_cost() const { return plans.results.at(1); }
  [[nodiscard]] const Result& cheapest_as_good() const { return plans.results.at(2); }
};

Evaluation evaluate(const Study& study, const Plan& plan, const Options& options = {});

/// The estimated numerical error of the rows that a study's measurements may read.
struct RowAccuracy {
  /// The largest error of a sensitivity θ·∂y/∂θ, in standard deviations of its reading.
  double in_deviations = 0;
  /// The largest error as a share of its row, or of a standard deviation if that is larger. It is this that
  /// must be within `Model::accuracy`.
  double relative = 0;
  std::string output{};  ///< Where `relative` is reached.
  double time = 0;
  std::string experiment{};
  std::string scenario{};
};

/// How a study was read, and what it could determine at best.
struct Inspection {
  struct Candidate {
    std::string measurement;
    int times = 0;    ///< Over all experiments.
    int allowed = 0;  ///< Those that are not ruled out.
    double first_time = 0;
    double last_time = 0;
    double least_std = 0;
    double largest_std = 0;
    bool correlated = false;
  };

  std::vector<std::string> parameters;
  std::vector<Candidate> measurements;
  int decisions = 0;
  Precision
      with_everything;  ///< If everything that is not ruled out were measured, whatever the other limits.
  std::vector<std::string> undetermined;
  /// Changes of the parameters that no reading would notice, each with a largest weight of 1.
  std::vector<std::vector<double>> unseen_directions;
  std::optional<RowAccuracy> accuracy{};  ///< If the rows' errors are known, as those of a model are.
  /// For each unseen direction, the few parameters that carry it, by index.
  std::vector<std::vector<int>> carriers{};
  std::vector<TableReading> tables{};
  /// Whether `with_everything` takes the errors at different sites as independent, since the sites are too
  /// many to take together.
  bool ignores_correlation = false;
  std::vector<double> estimates{};  ///< As in a `Sweep`.
};

Inspection inspect(const Study& study);

/// An output of one experiment over time, in the first scenario.
struct PredictedCurve {
  std::string output{};
  std::string experiment{};
  std::vector<double> times{};
  std::vector<double> values{};  ///< NaN where the model has none.
  /// The standard error of each value, from the prior and the data, and with the plan too. Infinite where the
  /// value is not determined, and NaN where its error is not known.
  std::vector<double> errors_before{};
  std::vector<double> errors_after{};
  std::vector<Residual> readings{};         ///< Those of the study's data.
  std::vector<std::string> measurements{};  ///< Those that read it in the plan,
  std::vector<double> samples{};            ///< the times of their samples,
  bool is_sensed = false;                   ///< and whether one is a sensor.
};

/// The curves of the outputs that the plan or the study's data read. An output with one time has none.
std::vector<PredictedCurve> predict(const Study& study, const Plan& plan = {});

std::string to_json(const Evaluation& evaluation);
std::string to_json(const Inspection& inspection);

}  // namespace measopt

#pragma once

#include <Eigen/Core>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

// The readings that have been taken, and what a fit makes of them (docs/fitting.md).
namespace measopt {

/// One number that was read.
struct Observation {
  std::string measurement{};
  /// Empty for an output that has no time, or is read at rest. For a sensor without values: all its times.
  std::optional<double> time{};
  std::optional<double> value{};  ///< Only a fit needs it.
  std::string output{};           ///< Empty: the measurement's only one, or without a value all of them.
  std::string experiment{};
  std::string run{};  ///< Any label. The errors of different runs are independent.
  int line = 0;       ///< In the file, for messages.
};

struct Data {
  std::vector<Observation> readings{};
  bool fit = true;     ///< False: the readings count at the study's own parameters, and need no values.
  std::string file{};  ///< For messages.
};

/// In the parameter's own unit.
struct Interval {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
};

enum class ErrorScale {
  known,
  estimated,  ///< All errors are known only up to one factor.
};

struct FitSettings {
  ErrorScale error_scale = ErrorScale::known;
  std::map<std::string, Interval> bounds{};
  /// How many other starts are tried, to look for other optima. Empty: as many as take little time.
  std::optional<int> starts{};
};

enum class FitStatus {
  converged,       ///< The gradient vanishes at full accuracy, and every parameter is determined.
  unidentifiable,  ///< The gradient vanishes, but some parameters are not determined.
  unbounded,       ///< The fit keeps improving as a parameter goes to infinity, or its logarithm does.
  stalled,         ///< No better point was found, although the gradient doesn't vanish.
};

struct OtherOptimum {
  std::vector<double> estimates{};
  double chi_square = 0;
  double negative_log_likelihood = 0;
};

/// A reading beside its prediction.
struct Residual {
  Observation reading{};  ///< With its output and its experiment spelled as the study spells them.
  double prediction = 0;
  double std = 0;  ///< Of the reading, with any estimated factor.
  /// The value less the prediction, in standard deviations; NaN without a value.
  double standardised = 0;
};

struct Fit {
  FitStatus status = FitStatus::stalled;
  std::string message{};  ///< Why it hasn't converged.
  std::vector<std::string> parameters{};
  std::vector<double> start{};
  std::vector<double> estimates{};
  /// Infinite for a parameter that is not determined.
  std::vector<double> absolute_standard_errors{};
  Eigen::MatrixXd correlations{};  ///< NaN for a parameter that is not determined.

  // These are of the readings alone, under the errors as the study states them.
  double chi_square = 0;
  double negative_log_likelihood = 0;
  int degrees_of_freedom = 0;
  double p_value = 0;  ///< The upper tail of χ². NaN without degrees of freedom, or for an estimated factor.
  std::optional<double> variance_factor{};  ///< χ² over its degrees of freedom, if the factor is estimated.

  std::vector<Interval> intervals{};  ///< 95% profile intervals, on request. An open end is infinite.
  std::vector<std::string> undetermined{};
  std::vector<std::string> on_bounds{};
  std::vector<OtherOptimum> other_optima{};  ///< Those that fit about as well, the best first.
  std::vector<Residual> residuals{};
  std::vector<std::string> warnings{};
  int starts = 0;  ///< How many others were tried.
  long evaluations = 0;
  double seconds = 0;
};

std::string to_string(FitStatus status);

}  // namespace measopt

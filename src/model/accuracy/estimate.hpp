#pragma once

#include "measopt/study.hpp"
#include "model/integration/readings.hpp"

// From the traces of two passes to an output's rows and their errors.
namespace measopt {

/// Of the terms that make up a reading: what rounding along the way leaves of an exact 0.
inline constexpr double rounding_share = 1e-12;

/// What is too small to be worth another pass.
struct Thresholds {
  /// An entry passes through 0 now and then, so it counts as at least this share of its row or column,
  double least_entry;
  /// and as this share of its output's largest.
  double least_reading;
  double share_of_accuracy = 1;
  double rounding = rounding_share;
};

/// A pass's trace with the error of each entry; infinite where either pass has no value.
struct TraceEstimate {
  /// The error is the share `share_left` of the passes' difference, and the finer one's rounding.
  TraceEstimate(const std::vector<NamedValue>& parameters, const Trace& fine, const Trace& coarse,
                double share_left);

  /// The largest ratio of an entry's error to what is allowed at its own size.
  [[nodiscard]] double shortfall(double accuracy, Thresholds thresholds) const;

  /// As the model's output at this index. Throws `FieldError` if it isn't finite.
  [[nodiscard]] Output to_output(const CompiledModel& compiled, int index) const;

  const std::vector<NamedValue>& parameters;
  const Trace& trace;
  Matrix errors;
  Eigen::RowVectorXd units;
  Vector std_errors;
};

[[noreturn]] void reject_undefined(const CompiledModel& compiled, int output, Index row);

/// What each column of an output's rows is multiplied by, so that the columns can be compared: what makes it
/// relative, from the scale that `scaled_as` gives it; without that it is relative already. For a parameter
/// of 0, it is what makes its column as large as the others.
Eigen::RowVectorXd column_units(const Eigen::Ref<const Matrix>& rows,
                                const std::vector<NamedValue>& parameters, const Model* scaled_as);

}  // namespace measopt

#pragma once

#include <vector>

#include "model/integration/error_control.hpp"
#include "model/integration/system.hpp"

namespace measopt {

/// What one pass gives for one output: a row per time, which holds the value and then the sensitivities, in
/// the order of the parameters and scaled by `parameter_scale`.
struct Trace {
  Matrix table;
  Matrix rounding;  ///< How far each entry moves if its formula or its last step rounds another way.
  Vector gross;     ///< What the value would be if nothing in that formula cancelled.
  Vector stds;      ///< Empty if the output has none.
  Vector std_rounding;
};

/// Evaluates the outputs at their times, on the literal side of their switches.
class Readings {
 public:
  /// Without `with_rounding`, that of each trace is 0.
  Readings(System& system, bool with_sensitivities, bool with_rounding);

  [[nodiscard]] const std::vector<double>& times() const { return system_.compiled.times; }

  /// `control` knows the noise of the steps that led to `now`.
  void read(int slot, const Snapshot& now, const ErrorControl& control);
  void read_steady(const Snapshot& now) { record(system_.compiled.steady_entries, now.time(), now); }

  std::vector<Trace> traces;

 private:
  using Entry = CompiledModel::Entry;

  void record(const std::vector<Entry>& entries, double time, const Snapshot& now);
  void place(double time, const Snapshot& now);
  void add_rounding(const std::vector<Entry>& entries, const Snapshot& now, int direction);
  void differentiate(const Snapshot& now);
  /// Into `row_`.
  void gather(int output);
  [[nodiscard]] double std_of(Entry entry) const;

  System& system_;
  const Program& outputs_;
  const Program& stds_;
  Point point_;
  Derivatives derivatives_;
  bool with_rounding_;
  Eigen::RowVectorXd row_;
  std::vector<double> gross_;
  Snapshot moved_;
};

}  // namespace measopt

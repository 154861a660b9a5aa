#pragma once

#include <vector>

#include "model/system.hpp"

namespace measopt {

/// A time, known before the run, at which an input or a dose changes something.
struct Stop {
  enum class Kind { input, infusion_ends, infusion_begins, bolus };

  double time;
  Kind kind;
  int source;  ///< Which input or dose,
  int number;  ///< and which of its steps or repeats.
};

/// A run's inputs and doses, at the system's parameters and constants. Faults are `FieldError`s.
class Schedule {
 public:
  /// Gives the system the inputs that hold at `start`, and lists the stops from there up to `end`.
  Schedule(System& system, double start, double end);

  /// In order of time.
  [[nodiscard]] const std::vector<Stop>& stops() const { return stops_; }

  /// The sensitivities of a stop's time.
  [[nodiscard]] Eigen::RowVectorXd delay(const Stop& stop) const;

  /// Makes its change to the system's inputs, or to a state.
  void apply(const Stop& stop, Snapshot& now);

 private:
  using Setting = CompiledModel::Setting;

  [[nodiscard]] double value(const Setting& setting) const;
  [[nodiscard]] Eigen::RowVectorXd sensitivities(const Setting& setting) const;
  void hold(int variable, const Setting& setting);
  void hold_input(int index, int step);
  void add_input(int index, double start, double end);
  void add_dose(int index, double end);

  System& system_;
  const CompiledModel& compiled_;
  Program settings_;
  Derivatives derivatives_;
  std::vector<Stop> stops_;
};

}  // namespace measopt

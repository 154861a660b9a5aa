#pragma once

#include <map>
#include <vector>

#include "model/integration/system.hpp"

namespace measopt {

/// A time, known before the run, at which an input, an event or a dose changes something.
struct Stop {
  /// At one time they come in this order, so a reset doesn't wipe out the dose that goes with it.
  enum class Kind { input, event, event_at_start, infusion_ends, infusion_begins, bolus };

  [[nodiscard]] bool is_event() const { return kind == Kind::event || kind == Kind::event_at_start; }

  double time;
  Kind kind;
  int source;  ///< Which input, timed events or dose,
  int number;  ///< and which of its steps or repeats.
};

/// The inputs, timed events and doses of one integration, at the system's parameters and constants. Faults
/// are `FieldError`s.
class Schedule {
 public:
  /// Gives the system the inputs that hold at `start`, and lists the stops from there up to `end`.
  Schedule(System& system, double start, double end);

  /// In order of time.
  [[nodiscard]] const std::vector<Stop>& stops() const { return stops_; }

  /// The sensitivities of a stop's time.
  [[nodiscard]] Eigen::RowVectorXd delay(const Stop& stop) const;

  /// Makes the change of an input or a dose.
  void apply(const Stop& stop, Snapshot& now);

 private:
  using Setting = CompiledModel::Setting;

  [[nodiscard]] double value(const Setting& setting) const;
  [[nodiscard]] Eigen::RowVectorXd sensitivities(const Setting& setting) const;
  void hold(int variable, const Setting& setting);
  void hold_input(int index, int step);
  void add_input(int index, double start, double end);
  void add_dose(int index, double end);
  void add_events(int index, double start, double end);
  void add_stop(const Stop& stop, const std::string& field);
  void sort_stops();
  void infuse(int dose, int change);

  System& system_;
  const CompiledModel& compiled_;
  Derivatives derivatives_;
  std::vector<Stop> stops_;
  /// By the variable of a state's inflow: how many infusions of each dose are under way.
  std::map<int, std::map<int, int>> running_;
};

}  // namespace measopt

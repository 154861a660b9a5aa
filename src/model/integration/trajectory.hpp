#pragma once

#include <memory>
#include <string>

#include "model/integration/jumps.hpp"
#include "model/integration/pass.hpp"

namespace measopt {

/// Moves a system through time: smooth stretches, the switches between them, and the readings on the way.
/// It gives up, with a `FieldError`, as soon as its steps show that it won't arrive.
class Trajectory {
 public:
  /// An event that is located within this share of a reading's time is at that time, and the reading sees it.
  static constexpr double coincidence = 1e-9;

  /// `readings` may be null.
  Trajectory(System& system, ErrorControl& control, Readings* readings, const PassSettings& settings,
             const Heartbeat& heartbeat);

  /// Takes the readings before `stop`. Those at it wait for what happens there.
  void advance(double stop);
  /// At the present snapshot.
  void read_the_rest();
  /// Goes on until neither the unknowns nor their sensitivities change any more. That finds the steady state
  /// which the model really reaches, and holds what it conserves. `field` is blamed if there is none.
  void settle(const std::string& field);

  Snapshot now;

 private:
  /// Progress since the last scheduled stop, by which a stall is told from hard work.
  struct Progress {
    double began = 0;
    Instant checked;
    long steps = 0;
  };

  /// Up to `stop`, or the first switch before it.
  void advance_smoothly(double stop);
  void take_step(double stop);
  /// Of the next reading; infinite if there is none.
  [[nodiscard]] double next_time() const;
  void read(Snapshot& snapshot);
  void cross(double from, double place);
  /// dy/dt on the near side of a crossing.
  Vector slopes_before(double from, double place);
  /// Whether the equations have a value there without leaving the branches that are held.
  bool holds_at(double place);

  System& system_;
  ErrorControl& control_;
  Readings* readings_;
  long most_steps_;
  long check_interval_;
  const Heartbeat& heartbeat_;
  const Program& dynamics_;
  AlgebraicSolver algebraic_;
  Switches switches_;
  Resolution resolution_;
  std::unique_ptr<Stepper> stepper_;  ///< Null if there are no unknowns.
  Progress progress_;
  int next_reading_ = 0;
  std::vector<double> slopes_;  ///< Room for `active_nodes`.
  Snapshot interpolated_;
  Snapshot step_start_;  ///< Without sensitivities, and only if there are switches.

 public:
  Jumps jumps;
};

}  // namespace measopt

#pragma once

#include <functional>
#include <vector>

#include "model/integration/algebraic.hpp"
#include "model/integration/schedule.hpp"
#include "model/integration/switches.hpp"

namespace measopt {

/// Carries the unknowns and their sensitivities across a dose, an input's step or a switch, and through the
/// flips and events that it sets off.
///
/// If the jump's time τ depends on θ, the total derivative just before it is S + y'·dτ/dθ. That is what
/// passes through each change by the chain rule, and afterwards y'·dτ/dθ is taken off again with the new
/// slope (Galán, Feehery and Barton, 1999). The two parts are kept apart, as S and a *drift*, so that a small
/// sensitivity isn't lost in the rounding of a large one. Jumps that coincide pass one after the other, each
/// with its own dτ/dθ.
class Jumps {
 public:
  Jumps(System& system, AlgebraicSolver& algebraic, Switches& switches);

  /// From the initial values and guesses.
  Snapshot start(double time);
  /// From a steady state, with some states set anew. `held` is as from `conditions_at` there.
  Snapshot start(Snapshot from, const CompiledModel::Reset& reset, const std::vector<bool>& held = {});

  void pass_stop(Schedule& schedule, const Stop& stop, Snapshot& now);

  /// Flips the switches that have crossed at `now`, where the unknowns were changing at `slopes`. Returns
  /// whether a value may have jumped.
  bool pass_crossing(Snapshot& now, Vector slopes);
  /// Whether each event's condition holds. It is false for one that can't fire now.
  std::vector<bool> conditions_at(const Snapshot& now);
  /// How often an event that isn't timed has fired.
  [[nodiscard]] long firings() const { return firings_; }

 private:
  struct Passage {
    Snapshot now;
    Vector drift;
  };

  struct Assignment {
    Assignment(System& system, const CompiledModel::Reset& reset);

    std::vector<int> states;
    const Program& program;
    Derivatives derivatives;
  };

  /// Whether an event fired.
  bool pass(Passage& passage, const Eigen::RowVectorXd& delay, const std::function<void()>& change,
            const std::vector<int>& waiting, bool is_crossing);
  /// Those whose conditions have become true, and those that they set off in turn. Whether there were any.
  bool fire_events(Passage& passage, Passage just_before, std::vector<bool> were_true,
                   const std::vector<int>& waiting);
  /// Flips switches and solves the algebraic equations until they agree.
  void stabilise(Passage& passage, AlgebraicSolver::Situation before, const std::vector<int>& waiting);
  void assign(Assignment& assignment, const Passage& before, Passage& after);
  [[nodiscard]] bool fires_while_settling(int event) const;
  void fire_timed(const Stop& stop, Passage& passage);
  void pass_clocks_at(Snapshot& now);
  Vector slopes_at(const Snapshot& now);
  /// On the side that `direction`, 1 or −1, points to.
  bool is_unbounded(const Snapshot& now, const Vector& slopes, double direction);
  void note_flip(int index, double time);

  System& system_;
  const CompiledModel& compiled_;
  AlgebraicSolver& algebraic_;
  Switches& switches_;
  const Program& conditions_;
  std::vector<Assignment> events_;
  std::vector<double> last_fired_;
  long firings_ = 0;
  /// For each switch, when its latest burst of flips began, and how many it has had.
  std::vector<std::pair<double, int>> bursts_;
};

}  // namespace measopt

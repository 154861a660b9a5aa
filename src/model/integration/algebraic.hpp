#pragma once

#include <optional>
#include <vector>

#include "model/integration/system.hpp"

namespace measopt {

/// Solves a system's algebraic equations g(t, x, z) = 0 for z, with x given. All of it does nothing for an
/// ODE.
///
/// Equations may have several roots, as a charge balance does. Along one root's branch ∂g/∂z stays regular
/// and no denominator passes 0, so the signs of both identify the branch, and Newton's method never changes
/// them.
class AlgebraicSolver {
 public:
  /// All that the equations depend on at one time.
  struct Situation {
    std::vector<double> variables;
    std::vector<double> modes;
  };

  explicit AlgebraicSolver(System& system);

  [[nodiscard]] bool is_needed() const { return count_ > 0; }

  // These three also solve for the sensitivities of z, and throw `FieldError` if there is no root.
  /// From the guesses; the switches adopt the branches of the root.
  void find_root(Snapshot& now);
  /// From values that are right to the integrator's tolerance.
  void polish(Snapshot& now);
  /// Across a jump, by continuation from the situation before it, where z was a root.
  void follow(const Situation& before, Snapshot& now);
  [[nodiscard]] Situation situation(const Snapshot& now);

  /// dy/dt at the system's last evaluation.
  Vector slopes(const Vector& values);
  /// Fills in the slopes of z that go with the given ones of x, likewise.
  void complete(const Vector& values, Vector& slopes);

  /// The sign of det ∂g/∂z at the system's last linearisation; 0 if it is singular.
  int orientation(const Vector& values);

 private:
  using Failure = std::optional<std::string>;

  /// The signs of the denominators that depend on z, at the last evaluation.
  [[nodiscard]] std::vector<bool> denominator_signs() const;
  bool evaluate(const Snapshot& now, Branches branches);
  [[nodiscard]] std::string why_undefined() const;
  Vector newton_step();
  /// With an `orientation` other than 0, every iterate must have it.
  Failure newton(Snapshot& now, Branches branches, bool keep_signs, int orientation = 0);
  bool continue_root(const Situation& before, Snapshot& now);
  void finish(Snapshot& now, Failure failure);

  System& system_;
  int count_;
  const Program& residuals_;
  std::vector<int> denominators_;
  std::vector<double> gross_;
};

}  // namespace measopt

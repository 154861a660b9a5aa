#pragma once

#include "model/integration/algebraic.hpp"
#include "model/integration/noise_probe.hpp"
#include "model/integration/resolution.hpp"
#include "model/integration/stepper.hpp"

namespace measopt {

/// Solves the implicit equation of one backward-difference step, for the unknowns and all sensitivities.
///
/// The unknowns come first, by Newton's method, with the algebraic equations among the rows. The
/// sensitivities' equations are then linear with the same matrix, so with a fresh factorisation one solve
/// gives them all (the staggered direct method of Caracotsios and Stewart, 1985). Where factorising costs
/// more than iterating, an older matrix serves.
class Corrector {
 public:
  /// The correction c must make  γ·f(predicted + c) = slope_weight·slope + c.  The vectors are packed.
  struct Attempt {
    double length;
    double gamma;
    double slope_weight;
    const double* predicted;
    const double* slope;
    double* weights;
    double* correction;
  };

  Corrector(System& system, AlgebraicSolver& algebraic, Resolution& resolution, ErrorControl& control);

  /// At the start of a stretch of this length.
  void restart(const Snapshot& now, double length);
  /// False asks for a shorter step.
  bool solve(const Attempt& attempt);
  /// The last attempt has become a step.
  void accept();

  /// The packed derivative by time at the end of the last step, to predict from. False if the point itself is
  /// not finite.
  bool slopes(const double* point, double* result);

  /// At the end of the last step. Its time is the exact sum of the steps.
  [[nodiscard]] const Snapshot& accepted() const { return accepted_; }
  [[nodiscard]] const Setback& setback() const { return setback_; }

 private:
  bool refuse(Setback::Kind kind, int node = -1);
  bool evaluate(Instant time, const double* values);
  [[nodiscard]] bool matrix_is_due(double gamma) const;
  bool renew_matrix(const Attempt& attempt);
  void measure_noise(const Attempt& attempt);
  bool solve_values(const Attempt& attempt);
  bool passes_a_switch();
  bool is_resolved(const Attempt& attempt);
  bool solve_sensitivities(const Attempt& attempt);
  [[nodiscard]] double row_weight(int row, double gamma) const { return row < system_.states ? gamma : 1; }

  System& system_;
  AlgebraicSolver& algebraic_;
  Resolution& resolution_;
  ErrorControl& control_;
  const Packing& packing_;

  Snapshot accepted_;  ///< Without sensitivities.
  double stretch_ = 0;
  Instant time_;
  Vector values_;
  Vector column_;
  RowMatrix sensitivities_;
  int orientation_ = 0;
  int attempts_ = 0;  ///< Since the last step.
  Setback setback_;

  double matrix_gamma_ = 0;  ///< 0: there is no matrix.
  int matrix_age_ = 0;       ///< In steps.
  bool matrix_is_exact_ = false;

  NoiseProbe probe_;
  Vector noise_;
  Vector plain_weights_;
  bool noise_is_new_ = false;
};

}  // namespace measopt

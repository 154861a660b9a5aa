#include "model/integration/corrector.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/vector_kernels.hpp"

namespace measopt {
namespace {

/// Iterations end below this share of the error that a step may have.
constexpr double converged = 0.05;
constexpr int most_iterations = 6;
/// An older matrix serves for this many steps, while γ stays within this share of its own.
constexpr int oldest_matrix = 25;
constexpr double gamma_drift = 0.15;
/// A step of this many roundings of the time may pass a switch at which a denominator is 0, as in x/abs(x).
constexpr double shortest_resolvable = 256 * epsilon;

}  // namespace

Corrector::Corrector(System& system, AlgebraicSolver& algebraic, Resolution& resolution,
                     ErrorControl& control)
    : system_(system),
      algebraic_(algebraic),
      resolution_(resolution),
      control_(control),
      packing_(control.packing),
      column_(system.size),
      probe_(system, packing_),
      noise_(Vector::Zero(packing_.length())) {}

void Corrector::restart(const Snapshot& now, double length) {
  stretch_ = length;
  accepted_ = {now.instant, now.values, {}};
  attempts_ = 0;
  matrix_gamma_ = 0;
  probe_.forget();
  noise_is_new_ = false;
  if (!algebraic_.is_needed()) return;
  system_.evaluate(now);
  system_.linearise();
  orientation_ = algebraic_.orientation(now.values);
}

void Corrector::accept() {
  accepted_.instant = time_;
  accepted_.values = values_;
  attempts_ = 0;
  ++matrix_age_;
  probe_.note_step();
  ++setback_.steps_since;
  if (std::exchange(noise_is_new_, false)) control_.remember(noise_);
}

bool Corrector::refuse(Setback::Kind kind, int node) {
  setback_ = {kind, node};
  return false;
}

bool Corrector::evaluate(Instant time, const double* values) {
  if (system_.evaluate(time, values)) return true;
  // An iterate that has overflowed is no formula's fault, and would hide the setback that led to it.
  return std::isfinite(time.rounded) && packing_.values(values).allFinite() &&
         refuse(Setback::Kind::undefined, system_.equations.first_undefined(system_.point));
}

bool Corrector::slopes(const double* point, double* result) {
  std::fill_n(result, packing_.length(), 0);
  // A rate may have no value at its first instant, and an integral all the same, as t^-0.4 has. An implicit
  // step needs it only at its end.
  if (!evaluate(accepted_.instant, point)) return packing_.values(point).allFinite();
  packing_.values(result) = algebraic_.slopes(packing_.values(point));
  system_.linearise();
  system_.propagate(packing_.rows(point).data());
  for (int row = 0; row < system_.states; ++row) packing_.rows(result).row(row) = system_.tangent(row);
  matrix_gamma_ = 0;
  // A sensitivity may set off infinitely fast and stay finite, as when an empty tank refills through sqrt(h).
  // This slope only predicts, and the error test then finds how short the first step must be.
  auto rates = packing_.rows(result).array();
  rates = rates.isFinite().select(rates, 0);
  return true;
}

bool Corrector::solve(const Attempt& attempt) {
  ++attempts_;
  time_ = accepted_.instant.after(attempt.length);
  // A prediction can overshoot to where a formula has no value, though the solution doesn't.
  const bool predictable = evaluate(time_, attempt.predicted);
  values_ = packing_.values(predictable ? attempt.predicted : accepted().values.data());
  if (!predictable && !evaluate(time_, values_.data())) return false;
  matrix_is_exact_ = matrix_is_due(attempt.gamma);
  if (matrix_is_exact_ && !renew_matrix(attempt)) return false;
  if (attempts_ > 1 || probe_.is_due(attempt.gamma)) measure_noise(attempt);
  const bool renewed = matrix_is_exact_;
  if (solve_values(attempt)) {
    if (system_.width > 0) system_.linearise();
    if (!is_resolved(attempt)) return false;
    if (solve_sensitivities(attempt)) return true;
  }
  matrix_gamma_ = 0;
  if (renewed) return false;
  --attempts_;
  return solve(attempt);
}

bool Corrector::matrix_is_due(double gamma) const {
  // An older matrix costs about two more rounds of tangents and solves, whose columns go six at a time.
  const double iterating =
      2 * (system_.lu().solve_work() + system_.tangent_work()) * (2 + system_.width / 6.0);
  return algebraic_.is_needed() || system_.lu().factor_work() <= iterating || matrix_age_ >= oldest_matrix ||
         std::abs(gamma - matrix_gamma_) > gamma_drift * matrix_gamma_;
}

bool Corrector::renew_matrix(const Attempt& attempt) {
  matrix_gamma_ = 0;
  system_.linearise();
  if (!system_.factor(attempt.gamma, control_.sizes())) return false;
  // The determinant has the sign of det ∂g/∂z, unless the step is longer than a growing mode.
  if (algebraic_.is_needed() && system_.lu().determinant_sign() != orientation_) {
    if (algebraic_.orientation(values_) != orientation_) return refuse(Setback::Kind::root_lost);
    system_.factor(attempt.gamma, control_.sizes());
  }
  matrix_gamma_ = attempt.gamma;
  matrix_age_ = 0;
  return true;
}

// The noise of a step is how far that of the equations moves its solution.
void Corrector::measure_noise(const Attempt& attempt) {
  probe_.measure(time_, values_, packing_.rows(attempt.predicted).data(), attempt.gamma, noise_);
  column_ = packing_.values(noise_.data());
  system_.right_sides() = packing_.rows(noise_.data());
  column_.head(system_.states) *= attempt.gamma;
  system_.right_sides().topRows(system_.states) *= attempt.gamma;
  system_.solve(column_);
  packing_.values(noise_.data()) = column_;
  packing_.rows(noise_.data()) = system_.solve_right_sides();
  noise_ = noise_.array().isFinite().select(noise_.cwiseAbs(), 0);

  auto weights = Vector::Map(attempt.weights, packing_.length());
  if (std::exchange(noise_is_new_, true)) {
    weights = plain_weights_;
  } else {
    plain_weights_ = weights;
  }
  control_.allow_for(noise_, attempt.weights);
  system_.evaluate(time_, values_.data());
}

// The last iterate is kept as it is, so that the equations are known to have a value there.
bool Corrector::solve_values(const Attempt& attempt) {
  auto correction = packing_.values(attempt.correction);
  correction = values_ - packing_.values(attempt.predicted);
  double previous = infinity;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    for (int row = 0; row < system_.size; ++row) {
      column_(row) = row_weight(row, attempt.gamma) * system_.equation(row);
      if (row < system_.states) column_(row) -= attempt.slope_weight * attempt.slope[row] + correction(row);
    }
    system_.solve(column_);
    const double change = weighted_max(column_.data(), attempt.weights, system_.size);
    if (iteration > 0 && change <= converged) return true;
    // Where tanh has levelled off, its value is flat and its slope isn't, so the second iteration may undo
    // all of the first.
    if (!(change < (iteration == 1 ? 2 : 1) * previous)) return false;
    matrix_is_exact_ &= iteration < 2;
    previous = change;
    correction += column_;
    values_ = packing_.values(attempt.predicted) + correction;
    if (!evaluate(time_, values_.data())) return false;
  }
  return false;
}

bool Corrector::passes_a_switch() {
  system_.place(time_, values_.data());
  system_.equations.evaluate(system_.point, Branches::literal);
  return std::ranges::any_of(system_.equations.operations(), [&](int node) {
    return system_.compiled.tape[node].is_switch() && system_.point[node] == 1 - system_.point.modes[node];
  });
}

bool Corrector::is_resolved(const Attempt& attempt) {
  column_ = (attempt.slope_weight * packing_.values(attempt.slope) + packing_.values(attempt.correction)) /
            attempt.slope_weight;
  const int node = resolution_.first_unresolved(
      {accepted_.instant, attempt.length, accepted_.values, values_, column_, stretch_});
  if (node < 0) return true;
  if (attempt.length <= shortest_resolvable * std::abs(time_.rounded) && passes_a_switch()) return true;
  return refuse(Setback::Kind::unresolved, node);
}

bool Corrector::solve_sensitivities(const Attempt& attempt) {
  const int width = system_.width;
  const int count = system_.size * width;
  if (count == 0) return true;
  const int head = packing_.head();
  double* correction = attempt.correction + head;
  double previous = infinity;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    if (iteration > 0) sensitivities_ = packing_.rows(attempt.predicted) + packing_.rows(attempt.correction);
    system_.propagate(iteration > 0 ? sensitivities_.data() : attempt.predicted + head);
    for (int row = 0; row < system_.size; ++row) {
      double* side = system_.right_sides().row(row).data();
      const double history = row < system_.states ? -attempt.slope_weight : 0;
      linear_sum(row_weight(row, attempt.gamma), system_.tangent(row).data(), history,
                 attempt.slope + head + row * width, side, width);
      if (iteration > 0 && row < system_.states)
        linear_sum(1, side, -1, correction + row * width, side, width);
    }
    const double* step = system_.solve_right_sides().data();
    const double change = weighted_max(step, attempt.weights + head, count);
    if (!(change < previous)) return std::isfinite(change) ? false : refuse(Setback::Kind::undefined);
    if (iteration == 0) {
      std::copy_n(step, count, correction);
    } else {
      linear_sum(1, correction, 1, step, correction, count);
    }
    if (matrix_is_exact_ || change * (iteration > 0 ? std::min(1.0, change / previous) : 1) <= converged)
      return true;
    previous = change;
  }
  return false;
}

}  // namespace measopt

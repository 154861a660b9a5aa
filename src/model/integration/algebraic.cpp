#include "model/integration/algebraic.hpp"

#include <algorithm>
#include <cmath>

#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Newton's method halves an unknown at each step on its way to a pole, so 1e-60 of the guess needs this
/// many.
constexpr int most_newton_steps = 200;
constexpr int most_halvings = 100;
constexpr int most_continuation_steps = 1000;
/// A step below this share of the unknown leaves only rounding, since the next is its square.
constexpr double converged_step = 1e-12;
/// After this many steps, rounding that the residual's bound misses is taken to be what keeps them moving.
constexpr int patient_steps = 50;
constexpr double stagnant_step = 1e-9;

Vector pivot_sizes(const Vector& values) { return (values.array() != 0).select(values.cwiseAbs(), 1); }

}  // namespace

AlgebraicSolver::AlgebraicSolver(System& system)
    : system_(system),
      count_(system.size - system.states),
      residuals_(system.compiled.program(
          {system.compiled.equations.begin() + system.states, system.compiled.equations.end()})),
      gross_(count_ > 0 ? system.compiled.tape.size() : 0) {
  const Tape& tape = system.compiled.tape;
  for (const int index : residuals_.operations()) {
    const TapeNode& node = tape[index];
    const bool inverts = node.operation == Operation::power && system.point[node.second] < 0;
    const int denominator = node.operation == Operation::divide ? node.second : inverts ? node.first : -1;
    if (denominator >= 0 && tape[denominator].is(trait::of_algebraic)) denominators_.push_back(denominator);
  }
}

std::vector<bool> AlgebraicSolver::denominator_signs() const {
  std::vector<bool> signs;
  signs.reserve(denominators_.size());
  for (const int node : denominators_) signs.push_back(system_.point[node] < 0);
  return signs;
}

bool AlgebraicSolver::evaluate(const Snapshot& now, Branches branches) {
  system_.place(now);
  return branches == Branches::held ? residuals_.evaluate_nearby(system_.point)
                                    : residuals_.evaluate(system_.point, branches);
}

int AlgebraicSolver::orientation(const Vector& values) {
  return system_.factor(0, pivot_sizes(values)) ? system_.lu().determinant_sign() : 0;
}

std::string AlgebraicSolver::why_undefined() const {
  const int node = residuals_.first_undefined(system_.point);
  const CompiledModel& compiled = system_.compiled;
  return fmt::format("{} {} there; give guesses at which it has a value", compiled.place_of(node).what,
                     compiled.tape[node].operation == Operation::divide ? "divides by 0" : "is not finite");
}

Vector AlgebraicSolver::newton_step() {
  Vector step = Vector::Zero(system_.size);
  for (int row = system_.states; row < system_.size; ++row) step(row) = system_.equation(row);
  system_.solve(step);
  return step.tail(count_);
}

// Damped steps, judged by the size of the next step, which is blind to the equations' units (Deuflhard).
AlgebraicSolver::Failure AlgebraicSolver::newton(Snapshot& now, Branches branches, bool keep_signs,
                                                 int wanted_orientation) {
  auto unknowns = now.values.tail(count_);
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    if (!evaluate(now, branches)) return why_undefined();
    system_.linearise();
    const int found = orientation(now.values);
    if (found == 0 || found == -wanted_orientation)
      return "they don't determine their unknowns there; give a better guess, or reduce the system to index "
             "1";
    residuals_.gross_sizes(system_.point, gross_);
    const bool only_rounding = std::ranges::all_of(residuals_.results(), [&](int node) {
      return std::abs(system_.point[node]) <= 4 * epsilon * gross_[node];
    });
    const Vector start = unknowns;
    const Vector step = newton_step();
    const Vector sizes = pivot_sizes(start.cwiseAbs().cwiseMax(step.cwiseAbs()));
    const double length = step.cwiseQuotient(sizes).norm();
    if (only_rounding || length <= converged_step ||
        (iteration > patient_steps && step.norm() <= stagnant_step * now.values.norm())) {
      unknowns += step;
      return std::nullopt;
    }
    const std::vector<bool> signs = denominator_signs();
    bool moved = false;
    for (int halvings = 0; !moved && halvings < most_halvings; ++halvings) {
      unknowns = start + std::ldexp(1.0, -halvings) * step;
      moved = evaluate(now, branches) && (!keep_signs || denominator_signs() == signs) &&
              newton_step().cwiseQuotient(sizes).norm() <= length;
    }
    if (!moved) break;
  }
  return "Newton's method does not converge; give a better guess";
}

void AlgebraicSolver::finish(Snapshot& now, Failure failure) {
  if (!failure) {
    evaluate(now, Branches::held);
    system_.linearise();
    if (orientation(now.values) == 0) failure = "they are singular there; reduce the system to index 1";
  }
  if (failure) {
    reject("model.algebraic", "the algebraic equations can't be solved at time {:.6g}, where {}: {}",
           now.time(), system_.describe(now.values), *failure);
  }
  now.sensitivities.bottomRows(count_).setZero();
  for (int refinement = 0; refinement < 2; ++refinement) {
    system_.propagate(now.sensitivities.data());
    system_.right_sides().setZero();
    for (int row = system_.states; row < system_.size; ++row)
      system_.right_sides().row(row) = system_.tangent(row);
    now.sensitivities.bottomRows(count_) += system_.solve_right_sides().bottomRows(count_);
  }
}

void AlgebraicSolver::find_root(Snapshot& now) {
  if (!is_needed()) return;
  const Vector guess = now.values;
  Failure failure = newton(now, Branches::adopted, true);
  if (failure) {
    now.values = guess;
    failure = newton(now, Branches::adopted, false);
  }
  finish(now, failure);
}

void AlgebraicSolver::polish(Snapshot& now) {
  if (is_needed()) finish(now, newton(now, Branches::held, true));
}

AlgebraicSolver::Situation AlgebraicSolver::situation(const Snapshot& now) {
  if (!is_needed()) return {};
  system_.place(now);
  Situation result{{}, system_.point.modes};
  for (int node = 0; node < system_.compiled.variable_count(); ++node)
    result.variables.push_back(system_.point[node]);
  return result;
}

bool AlgebraicSolver::continue_root(const Situation& before, Snapshot& now) {
  const Situation after = situation(now);
  const CompiledModel& compiled = system_.compiled;
  const auto move_to = [&](double share) {
    const auto between = [&](double from, double to) { return share < 1 ? std::lerp(from, to, share) : to; };
    for (int node = compiled.first_held(); node < compiled.first_unknown; ++node)
      system_.point[node] = between(before.variables[node], after.variables[node]);
    for (int i = 0, node = compiled.first_unknown; i < system_.states; ++i, ++node)
      now.values(i) = between(before.variables[node], after.variables[node]);
    std::ranges::transform(before.modes, after.modes, system_.point.modes.begin(), between);
  };
  move_to(0);
  evaluate(now, Branches::held);
  system_.linearise();
  const int wanted = orientation(now.values);
  const std::vector<bool> signs = denominator_signs();
  double reached = 0;
  double stride = 1;
  for (int k = 0; k < most_continuation_steps && reached < 1 && stride > epsilon; ++k) {
    const Vector root = now.values.tail(count_);
    move_to(reached + stride);
    if (evaluate(now, Branches::held) && denominator_signs() == signs &&
        !newton(now, Branches::held, true, wanted)) {
      reached += stride;
      stride *= 2;
    } else {
      now.values.tail(count_) = root;
      stride /= 4;
    }
  }
  move_to(1);
  return reached >= 1;
}

void AlgebraicSolver::follow(const Situation& before, Snapshot& now) {
  if (!is_needed()) return;
  const Vector old = now.values;
  if (continue_root(before, now)) return finish(now, std::nullopt);
  // The branch ends on the way, or the equations mean nothing between the two situations.
  now.values = old;
  find_root(now);
}

Vector AlgebraicSolver::slopes(const Vector& values) {
  Vector result = Vector::Zero(system_.size);
  for (int row = 0; row < system_.states; ++row) result(row) = system_.equation(row);
  complete(values, result);
  return result;
}

void AlgebraicSolver::complete(const Vector& values, Vector& slopes) {
  if (!is_needed()) return;
  slopes.tail(count_).setZero();
  system_.linearise();
  if (orientation(values) == 0) return;
  Vector change = Vector::Zero(system_.size);
  change.tail(count_) = system_.rates_of_change(residuals_, slopes);
  system_.solve(change);
  slopes.tail(count_) = change.tail(count_).array().isFinite().select(change.tail(count_), 0);
}

}  // namespace measopt

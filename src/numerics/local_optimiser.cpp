#include "numerics/local_optimiser.hpp"

#include <nlopt.h>

#include <cmath>
#include <exception>
#include <memory>

namespace measopt {
namespace {

/// How far below the best a point without a value is put, so that the line search turns back.
constexpr double cliff = 100;
constexpr double least_step = 1e-6;

/// NLopt calls back from C, so an exception waits here until it has returned.
struct Climb {
  template <double (Climb::*function)(const Vector&, Vector*)>
  static double callback(unsigned size, const double* point, double* gradient, void* data) {
    Climb& climb = *static_cast<Climb*>(data);
    Vector slopes = Vector::Zero(size);
    double value = 0;
    try {
      if (!climb.fault)
        value = (climb.*function)(Vector::Map(point, size).cwiseMax(0).cwiseMin(1),
                                  gradient != nullptr ? &slopes : nullptr);
      if (climb.problem.should_stop && climb.problem.should_stop()) nlopt_force_stop(climb.optimiser);
    } catch (...) {
      climb.fault = std::current_exception();
      nlopt_force_stop(climb.optimiser);
    }
    if (gradient != nullptr) Vector::Map(gradient, size) = slopes.array().isFinite().select(slopes, 0);
    return value;
  }

  double objective(const Vector& point, Vector* gradient) {
    const double value = problem.objective(point, gradient);
    if (!std::isfinite(value)) {
      if (!std::isfinite(highest)) nlopt_force_stop(optimiser);
      return std::isfinite(highest) ? highest - cliff : 0;
    }
    if (value > highest && (!problem.excess || problem.excess(point, nullptr) <= 0)) {
      highest = value;
      best = point;
    }
    return value;
  }

  double excess(const Vector& point, Vector* gradient) {
    const double value = problem.excess(point, gradient);
    // Aims a little inside, since the method comes to a limit from either side; as far as the cube has room.
    if (gradient != nullptr) {
      const Vector room = (gradient->array() > 0).select(point, 1 - point.array());
      margin = gradient->cwiseAbs().dot(room.cwiseMin(10 * least_step));
    }
    return std::isfinite(value) ? value + margin : cliff;
  }

  const LocalProblem& problem;
  nlopt_opt optimiser;
  Vector best;
  double highest = -infinity;
  double margin = 0;
  std::exception_ptr fault{};
};

}  // namespace

Vector climb_in_cube(const LocalProblem& problem, const Vector& start) {
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser(
      nlopt_create(NLOPT_LD_SLSQP, start.size()), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  Climb climb{problem, optimiser.get(), start};
  nlopt_set_lower_bounds1(optimiser.get(), 0);
  nlopt_set_upper_bounds1(optimiser.get(), 1);
  nlopt_set_max_objective(optimiser.get(), Climb::callback<&Climb::objective>, &climb);
  if (problem.excess)
    nlopt_add_inequality_constraint(optimiser.get(), Climb::callback<&Climb::excess>, &climb, 0);
  nlopt_set_maxeval(optimiser.get(), problem.most_evaluations);
  nlopt_set_ftol_abs(optimiser.get(), problem.least_rise);
  nlopt_set_xtol_abs1(optimiser.get(), least_step);
  Vector point = start;
  double value = 0;
  // However it ends, the best point that was met is the answer.
  nlopt_optimize(optimiser.get(), point.data(), &value);
  if (climb.fault) std::rethrow_exception(climb.fault);
  return climb.best;
}

}  // namespace measopt

#include "search/relaxed_solve.hpp"

#include "search/relaxation.hpp"

namespace measopt {

RelaxedOutcome solve_relaxed(const Formulation& formulation, double budget, double gap, const Watch& watch) {
  const Objective& objective = formulation.layout.problem.preconditioned;
  const std::optional<Domain> domain = Domain::make(formulation.layout, nullptr, budget);
  if (!domain) return {.bound = -infinity};
  Relaxation relaxation(formulation);
  const auto converge = [&](double wanted) {
    constexpr int most_steps = 20'000;
    for (int steps = 1; steps < most_steps &&
                        relaxation.step(-infinity, std::max(0.02 * wanted, 1e-11), watch) && !watch.stop();
         ++steps) {
      if (watch.report) watch.report(budget, steps, relaxation.score(), relaxation.bound());
      if (relaxation.bound() <= objective.score_plus_gap(relaxation.score(), 0.9 * wanted)) return;
    }
  };
  relaxation.start({}, *domain, objective);
  if (!formulation.curved.empty()) {
    // The relaxation that is reported is the last linearisation, so its bound is found afresh.
    constexpr int most_recentrings = 50;
    for (int round = 0; round < most_recentrings && !watch.stop(); ++round) {
      converge(1e-4);
      if (!relaxation.recentre()) break;
    }
    relaxation.start({.vertices = relaxation.hull().vertices(), .centre = relaxation.centre()}, *domain,
                     objective);
  }
  converge(gap);
  if (relaxation.hull().empty()) return {.bound = relaxation.bound()};
  const SparsePoint point = relaxation.hull().point();
  return {point, relaxation.information().at(point), relaxation.score(), relaxation.hull().model().lift,
          relaxation.bound()};
}

}  // namespace measopt

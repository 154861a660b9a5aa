#include "solve/relaxed_result.hpp"

#include "numerics/packing.hpp"
#include "search/relaxed_solve.hpp"
#include "solve/describe.hpp"
#include "solve/precision.hpp"

namespace measopt {
namespace {

std::vector<Factored> out_of_basis(const Problem& problem, const Vector& information) {
  const Index size = problem.catalog.parameter_count;
  std::vector<Factored> result;
  for (Index first = 0; const Basis& basis : problem.bases) {
    const Matrix m = unpack(information.data() + first, size);
    result.push_back(Factored::from_root(triangular_root(semidefinite_root(m) * basis.inverse)));
    result.back().matrix = basis.inverse.transpose() * m * basis.inverse;  // Pairwise, it may be indefinite.
    first += packed_size(size);
  }
  return result;
}

double relaxed_cost(const Layout& layout, const SparsePoint& point) {
  double cost = 0;
  for (const Term& price : layout.polytope.terms(layout.polytope.rows[layout.budget_row])) {
    const auto term = std::ranges::lower_bound(point, price.column, {}, &Term::column);
    if (term != point.end() && term->column == price.column) cost += price.value * term->value;
  }
  return layout.fixed_cost + cost * layout.cost_unit;
}

}  // namespace

Result relaxed_result(const Session& session, const Formulation& formulation, double budget) {
  const Problem& problem = session.problem;
  const Catalog& catalog = problem.catalog;
  const Watch watch = session.watch();
  const RelaxedOutcome outcome = problem.is_determinable
                                     ? solve_relaxed(formulation, budget, session.options.gap, watch)
                                     : RelaxedOutcome{{}, {}, -infinity, -infinity};
  Result result;
  Selection support;
  for (const auto& [column, value] : outcome.point.value_or(SparsePoint())) {
    if (column >= count_of(catalog.items)) break;
    const Series& series = catalog.series_of(column);
    support.push_back({column});
    result.fractions.push_back({catalog.measurement(series).name, catalog.experiment_name(series.experiment),
                                series.sensor ? std::nullopt : std::optional(catalog.time(column)), value});
  }
  if (!outcome.point || !std::isfinite(outcome.score) || !problem.could_determine(support)) {
    // A finished search would have mixed in any item that makes M regular.
    const bool proved = outcome.bound == -infinity || (std::isfinite(outcome.score) && !watch.stop());
    const Status stopped = watch.stop().value_or(Status::time_limit);
    result = describe_outcome(session, budget,
                              {{}, outcome.bound, proved ? std::nullopt : std::optional(stopped)});
  } else {
    result.budget = budget;
    result.cost = relaxed_cost(formulation.layout, *outcome.point);
    result.precision = precision_of(problem, out_of_basis(problem, outcome.information));
    // The search adds 1e-30 to M, which is all that a trace of 0 would show.
    const bool blank = outcome.information.isZero(0) && problem.objective.traits().homogeneous;
    set_proof(session, blank ? -infinity : outcome.score, blank ? -infinity : outcome.bound, watch.stop(),
              result);
  }
  result.seconds = watch.clock.seconds();
  return result;
}

}  // namespace measopt

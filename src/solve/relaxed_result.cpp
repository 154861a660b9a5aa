#include "solve/relaxed_result.hpp"

#include "numerics/packing.hpp"
#include "search/relaxed_solve.hpp"
#include "solve/describe.hpp"
#include "solve/precision.hpp"

namespace measopt {
namespace {

/// Each change of basis resolves about twelve more digits of M.
constexpr int most_rebasings = 3;
constexpr double rebasing_ridge = 1e-12;

Matrix in_scenario(const Problem& problem, const Vector& information, int scenario) {
  const Index size = problem.catalog.parameter_count;
  return unpack(information.data() + scenario * packed_size(size), size);
}

std::vector<Knowledge> out_of_basis(const Problem& problem, const Vector& information, const Selection& support) {
  const Index size = problem.catalog.parameter_count;
  std::vector<Knowledge> result;
  for (int s = 0; s < problem.catalog.scenario_count; ++s) {
    const Matrix m = in_scenario(problem, information, s);  // Pairwise, it may be indefinite.
    const Matrix root = semidefinite_root(m);
    Matrix rows(root.rows() + size, size);
    rows << root, Matrix((epsilon * m.diagonal().cwiseAbs()).cwiseSqrt().asDiagonal());
    const Matrix& back = problem.bases[s].inverse;
    const Determination determination = problem.determiner.of(support, s);
    const Indices kept = determination.kept();
    result.push_back({determination, Factored::from_root(back.transpose() * m * back,
                                                         graded_root(columns_of(rows * back, kept)), kept)});
  }
  return result;
}

/// Bases in which this information is nearly the identity.
std::vector<Basis> bases_around(const Problem& problem, const Vector& information) {
  std::vector<Basis> bases = problem.bases;
  for (int s = 0; Basis & basis : bases) {
    Matrix m = in_scenario(problem, information, s++);
    for (double& entry : m.diagonal()) entry = entry > 0 ? entry * (1 + rebasing_ridge) : 1;
    const auto lower = cholesky(m);
    if (!lower) continue;
    basis = {basis.forward * invert_lower(*lower).transpose(), lower->transpose() * basis.inverse,
             basis.log_det - lower->diagonal().array().log().sum()};
  }
  return bases;
}

Selection support_of(const Catalog& catalog, const SparsePoint& point) {
  Selection support;
  for (const Term& term : point) {
    if (term.column < count_of(catalog.items)) support.push_back({term.column});
  }
  return support;
}

std::vector<Fraction> fractions_of(const Catalog& catalog, const SparsePoint& point) {
  std::vector<Fraction> fractions;
  for (const auto& [column, value] : point) {
    if (column >= count_of(catalog.items)) break;
    const Series& series = catalog.series_of(column);
    fractions.push_back({catalog.measurement(series).name, catalog.experiment_name(series.experiment),
                         series.sensor ? std::nullopt : std::optional(catalog.time(column)), value});
  }
  return fractions;
}

double relaxed_cost(const Layout& layout, const SparsePoint& point) {
  double cost = 0;
  for (const Term& price : layout.polytope.terms(layout.polytope.rows[layout.budget_row])) {
    const auto term = std::ranges::lower_bound(point, price.column, {}, &Term::column);
    if (term != point.end() && term->column == price.column) cost += price.value * term->value;
  }
  return layout.fixed_cost + cost * layout.cost_unit;
}

/// The best of the solutions found in several bases, and the least of their bounds.
struct Relaxed {
  void take(const Formulation& formulation, const RelaxedOutcome& outcome) {
    const Problem& problem = formulation.layout.problem;
    bound = std::min(bound, outcome.bound);
    if (!outcome.point || !std::isfinite(outcome.score)) return;
    const Selection support = support_of(problem.catalog, *outcome.point);
    singular = !problem.determines_targets(support);
    // The search adds a ridge to M, which is all that a trace of 0 would show.
    const bool blank = outcome.information.isZero(0) && problem.objective.values_nothing();
    if (singular || (result.has_plan() && outcome.score - outcome.error <= score - error)) return;
    score = blank ? -infinity : outcome.score;
    error = blank ? 0 : outcome.error;
    if (blank) bound = -infinity;
    result.fractions = fractions_of(problem.catalog, *outcome.point);
    result.cost = relaxed_cost(formulation.layout, *outcome.point);
    result.precision = precision_of(problem, out_of_basis(problem, outcome.information, support));
  }

  /// With the score's own error, so that a closed gap vouches for both.
  [[nodiscard]] double safe_bound() const { return std::max(bound, score) + error; }

  Result result;
  double score = -infinity;
  double error = 0;
  double bound = infinity;
  bool singular = false;
};

}  // namespace

Result relaxed_result(const Session& session, const Formulation& formulation, double budget) {
  const Problem& problem = session.problem;
  if (!problem.is_determinable) return describe_outcome(session, budget, {.bound = -infinity});
  if (session.is_abandoned()) return describe_outcome(session, budget, {.stopped = Status::interrupted});
  const Watch watch = session.watch();
  Relaxed best;
  RelaxedOutcome outcome = solve_relaxed(formulation, budget, session.options.gap, watch);
  best.take(formulation, outcome);
  // A solution whose M is far from that of everything is ill-conditioned in the problem's bases.
  std::unique_ptr<Problem> rebased;
  for (int round = 0; round < most_rebasings && outcome.point && !watch.stop() &&
                      !(best.result.has_plan() && is_proved(session, best.score, best.safe_bound()));
       ++round) {
    rebased = std::make_unique<Problem>(problem.catalog.study, problem.criterion, problem.information, problem.robustness,
                                        bases_around(rebased ? *rebased : problem, outcome.information));
    const Formulation again(*rebased, Mode::relaxed);
    outcome = solve_relaxed(again, budget, session.options.gap, watch);
    best.take(again, outcome);
  }
  Result result = std::move(best.result);
  if (result.has_plan()) {
    result.budget = budget;
    set_proof(session, best.score, best.safe_bound(), watch.stop(), result);
  } else {
    // A finished search would have mixed in any item that makes M regular.
    const bool proved = best.bound == -infinity || (best.singular && !watch.stop());
    result = describe_outcome(session, budget,
                              {{}, best.bound, proved ? std::nullopt : std::optional(watch.stop().value_or(Status::unproved))});
  }
  result.seconds = watch.clock.seconds();
  return result;
}

}  // namespace measopt

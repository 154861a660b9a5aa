#include "solve/relaxed_result.hpp"

#include "numerics/packing.hpp"
#include "search/polytope/relaxed_solve.hpp"
#include "search/rounding.hpp"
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

Knowledge known_from(Determination determination, Matrix information, const Matrix& rows) {
  const Indices kept = determination.kept();
  return {std::move(determination),
          Factored::from_root(std::move(information), graded_root(columns_of(rows, kept)), kept)};
}

std::vector<Knowledge> out_of_basis(const Problem& problem, const Vector& information,
                                    const Selection& support) {
  const Index size = problem.catalog.parameter_count;
  std::vector<Knowledge> result;
  for (int s = 0; s < problem.catalog.scenario_count; ++s) {
    const Matrix m = in_scenario(problem, information, s);  // Pairwise, it may be indefinite.
    const Matrix root = semidefinite_root(m);
    Matrix rows(root.rows() + size, size);
    rows << root, Matrix((epsilon * m.diagonal().cwiseAbs()).cwiseSqrt().asDiagonal());
    const Matrix& back = problem.bases[s].inverse;
    result.push_back(known_from(problem.determiner.of(support, s), back.transpose() * m * back, rows * back));
  }
  return result;
}

/// Where the items' information adds up, their rows give M more accurately than the search does.
std::vector<Knowledge> from_rows(const Problem& problem, const SparsePoint& point, const Selection& support) {
  const Index size = problem.catalog.parameter_count;
  RowMatrix rows = problem.fisher.rows(support, problem.information);
  for (Index k = 0, next = 0; k < count_of(support); ++k) {
    const Index count = problem.fisher.solo(point[k].column).rows();
    rows.middleRows(next, count) *= std::sqrt(point[k].value);
    next += count;
  }
  std::vector<Knowledge> result;
  for (int s = 0; s < problem.catalog.scenario_count; ++s) {
    const Matrix own = rows.middleCols(s * size, size);
    result.push_back(known_from(problem.determiner.of(support, s), own.transpose() * own, own));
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

std::vector<Fraction> fractions_of(const Catalog& catalog, const SparsePoint& point) {
  SparsePoint over_runs;
  for (const auto& [column, value] : point) {
    if (column >= count_of(catalog.items)) break;
    const Series& series = catalog.series_of(column);
    over_runs.push_back(
        {catalog.same_item_in(catalog.first_campaign(series.candidate), column), value * series.runs});
  }
  std::vector<Fraction> fractions;
  for (const auto& [column, value] : merged(std::move(over_runs))) {
    const Series& series = catalog.series_of(column);
    fractions.push_back({catalog.measurement(series).name, catalog.campaign_name(series.campaign),
                         series.sensor ? std::nullopt : std::optional(catalog.time(column)), value});
  }
  return fractions;
}

double relaxed_cost(const Layout& layout, const SparsePoint& point) {
  double cost = 0;
  for (const Term& term : point) cost += layout.costs[term.column] * term.value;
  return layout.fixed_cost + cost * layout.cost_unit;
}

/// The best of the solutions found in several bases, and the least of their bounds.
struct Relaxed {
  void take(const Formulation& formulation, const RelaxedOutcome& outcome) {
    const Problem& problem = formulation.layout.problem;
    bound = std::min(bound, outcome.bound);
    if (!outcome.point || !std::isfinite(outcome.score)) return;
    const Selection support = support_of(problem.catalog, *outcome.point);
    if (!problem.determines_targets(support)) return;
    const bool additive = problem.fisher.is_additive();
    const std::vector<Knowledge> knowledge = additive ? from_rows(problem, *outcome.point, support)
                                                      : out_of_basis(problem, outcome.information, support);
    Valuation found{outcome.score, outcome.error};
    if (outcome.information.isZero(0) && problem.objective.values_nothing()) {
      found = {};  // The search adds a ridge to M, which is all that a trace of 0 would show.
      bound = -infinity;
    } else if (additive) {
      found = problem.value(knowledge);
    }
    if (result.has_plan() && found.score - found.error <= score - error) return;
    score = found.score;
    error = found.error;
    result.fractions = fractions_of(problem.catalog, *outcome.point);
    result.cost = relaxed_cost(formulation.layout, *outcome.point);
    result.precision = precision_of(problem, knowledge);
  }

  /// With the score's own error, so that a closed gap vouches for both.
  [[nodiscard]] double safe_bound() const { return std::max(bound, score) + error; }

  Result result;
  double score = -infinity;
  double error = 0;
  double bound = infinity;
};

}  // namespace

Result relaxed_result(const Session& session, const Formulation& formulation, double budget) {
  const Problem& problem = session.problem;
  if (!problem.is_determinable) return describe_outcome(session, budget, {.bound = -infinity});
  if (session.is_abandoned()) return describe_outcome(session, budget, {.stopped = Status::interrupted});
  const Deadline deadline = session.deadline();
  Relaxed best;
  RelaxedOutcome outcome = solve_relaxed(formulation, budget, session.options.gap, deadline);
  best.take(formulation, outcome);
  // A solution whose M is far from that of everything is ill-conditioned in the problem's bases.
  std::unique_ptr<Problem> rebased;
  for (int round = 0; round < most_rebasings && outcome.point && !deadline.stop() &&
                      !(best.result.has_plan() && is_proved(session, best.score, best.safe_bound()));
       ++round) {
    rebased = std::make_unique<Problem>(problem.catalog.study, problem.criterion, problem.information,
                                        problem.robustness,
                                        bases_around(rebased ? *rebased : problem, outcome.information));
    const Formulation again(*rebased, Mode::relaxed);
    outcome = solve_relaxed(again, budget, session.options.gap, deadline);
    best.take(again, outcome);
  }
  Result result = std::move(best.result);
  if (result.has_plan()) {
    result.budget = budget;
    set_proof(session, best.score, best.safe_bound(), deadline.stop(), result);
  } else {
    const bool proved = best.bound == -infinity;
    result = describe_outcome(
        session, budget,
        {{}, best.bound, proved ? std::nullopt : std::optional(deadline.stop().value_or(Status::unproved))});
  }
  result.seconds = deadline.clock.seconds();
  return result;
}

}  // namespace measopt

#include "formulation/problem.hpp"

#include <algorithm>

#include "measopt/error.hpp"

namespace measopt {
namespace {

using Care = FisherInformation::Care;

/// The relative error of a row's entry after it is divided by σ, whitened and brought to a basis.
constexpr double row_rounding = 4 * epsilon;
/// A plain factorisation will do if even its worst rounding is far below a tie.
constexpr double harmless_rounding = 1e-11;
/// Rounding, or a blur, that can move a plain factorisation by more than this makes it say nothing.
constexpr double telling_error = 1e-2;
/// From here on, factoring M again for each measurement of a plan takes longer than finding the plan.
constexpr Index many_parameters = 30;

std::vector<Matrix> targets_of(const Objective& objective, int scenarios) {
  std::vector<Matrix> targets;
  for (int s = 0; objective.has_targets() && s < scenarios; ++s)
    targets.push_back(objective.traits(s).targets);
  return targets;
}

Basis diagonal_basis(const Matrix& rows) {
  const Vector sizes =
      rows.colwise().norm().transpose().unaryExpr([](double size) { return size > 0 ? size : 1; });
  return {sizes.cwiseInverse().asDiagonal(), sizes.asDiagonal(), -sizes.array().log().sum()};
}

Basis whitening_basis(const Matrix& rows, const Indices& kept) {
  const Index size = rows.cols();
  PivotedRoot root = unpivoted_root(columns_of(rows, kept));
  Factored all = Factored::from_root(rows.transpose() * rows, root, kept);
  if (row_rounding * all.condition() > harmless_rounding) {
    root = graded_root(columns_of(rows, kept));
    all = Factored::from_root(all.matrix, root, kept);
  }
  Basis basis{Matrix::Zero(size, size), Matrix::Zero(size, size), -all.log_det / 2};
  basis.forward.leftCols(count_of(kept)) = all.whitener.transpose();
  basis.inverse.topRows(count_of(kept)) = all.whitener * all.matrix;
  for (int k = 0; k < count_of(kept); ++k)
    basis.inverse.col(kept[root.order[k]]).head(count_of(kept)) = root.triangle.col(k);
  return basis;
}

}  // namespace

Problem::Problem(const Study& study, const CriterionFactory& criterion, Information information,
                 Robustness robustness, const std::vector<Basis>& given_bases)
    : catalog(study),
      fisher(catalog),
      probe(study, fisher),
      criterion(criterion),
      information(information),
      robustness(robustness),
      costs(catalog),
      objective(catalog, criterion, robustness,
                std::vector<Basis>(catalog.scenario_count, Basis::identity(catalog.parameter_count))),
      determiner(catalog, targets_of(objective, catalog.scenario_count)),
      is_determinable(determines_targets(everything(catalog))),
      bases(given_bases.empty() ? whitening_bases() : given_bases),
      preconditioned(catalog, criterion, robustness, bases) {
  if (information == Information::pairwise && fisher.dilutes() && !fisher.blocks().empty())
    throw InputError(
        "[variation] with correlated errors needs exact information, not pairwise; ask for that");
}

// A criterion that inverts nothing needs all of M, the directions that are noise too.
std::vector<Basis> Problem::whitening_bases() const {
  const Index size = catalog.parameter_count;
  const RowMatrix rows = fisher.rows(everything(catalog), Information::exact, Care::rough);
  std::vector<Basis> result;
  for (int s = 0; s < catalog.scenario_count; ++s) {
    const Matrix own = rows.middleCols(s * size, size);
    result.push_back(objective.has_targets() && is_determinable
                         ? whitening_basis(own, determiner.of_everything(s).kept())
                         : diagonal_basis(own));
  }
  return result;
}

std::vector<Factored> Problem::factor(const FisherInformation& source, const Selection& selection,
                                      const std::vector<Indices>& kept, Care care) const {
  const Index size = catalog.parameter_count;
  const RowMatrix rows = source.rows(selection, information, care);
  std::vector<Factored> result;
  for (int s = 0; s < catalog.scenario_count; ++s) {
    const Matrix own = rows.middleCols(s * size, size);
    Matrix part = columns_of(own, kept[s]);
    const PivotedRoot root = care == Care::graded ? graded_root(part) : unpivoted_root(std::move(part));
    const Matrix& shortest = care != Care::graded && count_of(kept[s]) == size ? root.triangle : own;
    result.push_back(Factored::from_root(shortest.transpose() * shortest, root, kept[s]));
  }
  return result;
}

double Problem::score_of(const std::vector<Factored>& matrices) const {
  Vector scores(catalog.scenario_count);
  for (int s = 0; s < scores.size(); ++s) scores(s) = objective.scenario_score(s, matrices[s]);
  return scores.hasNaN() ? -infinity : objective.score(scores);
}

// A custom criterion is given M, and a prior matrix is one: either squares the condition number.
double Problem::worst_rounding(const std::vector<Factored>& matrices) const {
  double condition = 1;
  for (const Factored& m : matrices) condition = std::max(condition, m.condition());
  const bool squared = !objective.traits().homogeneous || !catalog.study.prior.matrix.labels.empty();
  const double correlated = probe.correlation_condition();
  return row_rounding *
         (condition * std::sqrt(correlated) + correlated + (squared ? condition * condition : 0));
}

std::vector<Knowledge> Problem::knowledge_of(const Selection& selection, Care least_care) const {
  std::vector<Knowledge> result;
  std::vector<Indices> kept;
  kept.reserve(catalog.scenario_count);
  for (int s = 0; s < catalog.scenario_count; ++s)
    kept.push_back(result.emplace_back(Knowledge{determiner.of(selection, s), {}}).determination.kept());
  std::vector<Factored> matrices = factor(fisher, selection, kept, least_care);
  const bool is_rough = least_care == Care::rough && fisher.is_too_large();
  if (!is_rough && worst_rounding(matrices) > harmless_rounding)
    matrices = factor(fisher, selection, kept, Care::graded);
  for (int s = 0; s < catalog.scenario_count; ++s) result[s].information = std::move(matrices[s]);
  return result;
}

double Problem::scenario_score(int scenario, const Knowledge& knowledge) const {
  if (objective.has_targets() && !knowledge.determination.determines(objective.traits(scenario).targets))
    return -infinity;
  return objective.scenario_score(scenario, knowledge.information);
}

double Problem::score_from(const std::vector<Knowledge>& knowledge) const {
  Vector scores(catalog.scenario_count);
  for (int s = 0; s < scores.size(); ++s) scores(s) = scenario_score(s, knowledge[s]);
  return scores.hasNaN() || (objective.has_targets() && scores.minCoeff() == -infinity)
             ? -infinity
             : objective.score(scores);
}

double Problem::score_without(const Selection& selection, const std::vector<Knowledge>& knowledge,
                              const std::function<bool(const Pick&)>& leaves) const {
  const Index size = catalog.parameter_count;
  Selection rest;
  Selection dropped;
  for (const Pick& pick : selection) (leaves(pick) ? dropped : rest).push_back(pick);
  if (size < many_parameters || !fisher.is_additive() || !objective.has_targets() || regular_priors().empty())
    return score(rest);
  const RowMatrix rows = fisher.rows(dropped, information);
  const Index count = rows.rows() - fisher.prior().rows();
  std::vector<Factored> matrices;
  for (Index s = 0; s < catalog.scenario_count; ++s) {
    auto smaller =
        count < size ? knowledge[s].information.without(rows.block(0, s * size, count, size)) : std::nullopt;
    if (!smaller) return score(rest);
    matrices.push_back(std::move(*smaller));
  }
  return score_of(matrices);
}

Valuation Problem::value(const Selection& selection, double floor, double negligible) const {
  double readings = 0;
  for (const Pick& pick : selection) readings += catalog.series_of(pick.item).readings_per_pick;
  if (readings < determiner.fewest_readings()) return {};
  // Most plans that a search offers are turned away by a first look, which asks nothing of the determiner.
  std::vector<Indices> kept(catalog.scenario_count);
  for (int s = 0; objective.has_targets() && s < catalog.scenario_count; ++s)
    kept[s] = determiner.of_everything(s).kept();
  std::vector<Factored> matrices = factor(fisher, selection, kept, Care::plain);
  double rounding = worst_rounding(matrices);
  if (const double doubt = rounding * row_tolerance() / row_rounding;
      doubt < telling_error && floor > -infinity) {
    const double score = score_of(matrices);
    if (score == -infinity || score + doubt * objective.unit(score) < floor) return {};
  }
  bool changed = false;
  for (int s = 0; objective.has_targets() && s < catalog.scenario_count; ++s) {
    const Determination determination = determiner.of(selection, s);
    if (!determination.determines(objective.traits(s).targets)) return {};
    changed |= determination.kept() != kept[s];
    kept[s] = determination.kept();
  }
  if (changed) rounding = worst_rounding(matrices = factor(fisher, selection, kept, Care::plain));
  if (rounding > harmless_rounding) matrices = factor(fisher, selection, kept, Care::graded);
  Valuation result{score_of(matrices)};
  if (rounding <= negligible || !std::isfinite(result.score)) return result;
  for (const FisherInformation* twin : probe.twins()) {
    const double moved = std::abs(score_of(factor(*twin, selection, kept, Care::graded)) - result.score);
    result.error = std::max(result.error, RoundingProbe::safety * moved);
  }
  return result;
}

Valuation Problem::value(const std::vector<Knowledge>& knowledge) const {
  std::vector<Factored> matrices;
  matrices.reserve(knowledge.size());
  for (const Knowledge& known : knowledge) matrices.push_back(known.information);
  const double score = score_of(matrices);
  return {score, objective.has_targets() ? worst_rounding(matrices) * objective.unit(score) : 0};
}

bool Problem::determines_targets(const Selection& selection, Determiner::Verdict verdict) const {
  for (int s = 0; objective.has_targets() && s < catalog.scenario_count; ++s) {
    if (!determiner.of(selection, s, verdict).determines(objective.traits(s).targets)) return false;
  }
  return true;
}

const std::vector<Factored>& Problem::regular_priors() const {
  std::call_once(priors_once_, [&] {
    if (fisher.prior().rows() < catalog.parameter_count) return;
    for (Knowledge& prior : knowledge_of({})) {
      if (!prior.determination.is_complete()) return regular_priors_.clear();
      regular_priors_.push_back(std::move(prior.information));
    }
  });
  return regular_priors_;
}

RowMatrix Problem::in_basis(const FisherInformation::Rows& rows) const {
  const Index size = catalog.parameter_count;
  RowMatrix result(rows.rows(), rows.cols());
  for (Index first = 0; const Basis& basis : bases) {
    result.middleCols(first, size).noalias() = rows.middleCols(first, size) * basis.forward;
    first += size;
  }
  return result;
}

double Problem::row_tolerance() const {
  return determiner.admits_singular() ? determiner.blur() : row_rounding;
}

}  // namespace measopt

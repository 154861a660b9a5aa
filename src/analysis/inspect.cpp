#include "formulation/validate.hpp"
#include "measopt/analysis.hpp"
#include "prepare/learning.hpp"
#include "prepare/row_accuracy.hpp"
#include "solve/precision.hpp"
#include "solve/session.hpp"

namespace measopt {
namespace {

Inspection::Candidate summarise(const Catalog& catalog, const ReadingErrors& errors, const Cluster& cluster,
                                int measurement) {
  const Measurement& given = catalog.study.measurements[measurement];
  const bool correlated =
      !cluster.correlation || !cluster.correlation->is_identity() || cluster.correlation_time > 0;
  Inspection::Candidate result{given.name, 0, 0, infinity, -infinity, infinity, 0, correlated};
  for (const int index : catalog.series_of_measurement[measurement]) {
    const Series& series = catalog.series[index];
    if (!catalog.has_fewest_runs(series)) continue;
    result.times += count_of(*series.times);
    for (int slot = 0; slot < count_of(*series.times); ++slot)
      result.allowed += catalog.items[series.first_item + (series.sensor ? 0 : slot)].most > 0 ? 1 : 0;
    result.first_time = std::min(result.first_time, series.times->front());
    result.last_time = std::max(result.last_time, series.times->back());
    for (int component = 0; component < count_of(given.outputs); ++component) {
      const Vector deviations = errors.deviations(series, component, 0);
      result.least_std = std::min(result.least_std, deviations.minCoeff());
      result.largest_std = std::max(result.largest_std, deviations.maxCoeff());
    }
  }
  return result;
}

/// A candidate's number of runs is one decision.
int decision_count(const Catalog& catalog) {
  int count = 0;
  for (const Series& series : catalog.series)
    count += catalog.has_fewest_runs(series) ? series.item_count : 0;
  for (int c = 0; c < catalog.candidate_count; ++c) count += catalog.sibling_count(c) > 1 ? 1 : 0;
  return count;
}

/// Without the parameters whose part in it is only noise.
std::vector<double> readable(const RowSpace::Direction& direction, const std::vector<bool>& undetermined) {
  Vector change = direction.change;
  for (Index p = 0; p < change.size(); ++p) {
    if (!undetermined[p] && direction.shares(p) < 1) change(p) = 0;
  }
  Index largest = 0;
  direction.shares.maxCoeff(&largest);
  change /= std::copysign(change.cwiseAbs().maxCoeff(), change(largest));
  return {change.begin(), change.end()};
}

}  // namespace

Inspection inspect(const Study& study) {
  const Session session(
      study, {.criterion = "D", .information = Information::exact, .robustness = Robustness::worst});
  const Problem& problem = session.problem;
  const Catalog& catalog = problem.catalog;
  check_criterion_settings(catalog);
  const ReadingErrors& errors = problem.fisher.errors();
  const std::vector<Knowledge> knowledge =
      problem.knowledge_of(everything(catalog), FisherInformation::Care::rough);
  Inspection result{study.parameters,
                    std::vector<Inspection::Candidate>(study.measurements.size()),
                    decision_count(catalog),
                    precision_of(problem, knowledge),
                    {},
                    {}};
  for (const Cluster& cluster : errors.clusters()) {
    for (const int m : cluster.measurements) result.measurements[m] = summarise(catalog, errors, cluster, m);
  }
  std::vector<bool> undetermined(study.parameters.size());
  for (int p = 0; p < catalog.parameter_count; ++p) {
    undetermined[p] = std::ranges::any_of(
        knowledge, [p](const Knowledge& k) { return !k.determination.determines_parameter(p); });
    if (undetermined[p]) result.undetermined.push_back(study.parameters[p]);
  }
  for (const RowSpace::Direction& direction : least_determined(knowledge).unseen_directions()) {
    result.unseen_directions.push_back(readable(direction, undetermined));
    result.carriers.push_back(carriers(direction));
  }
  result.accuracy = row_accuracy(catalog, errors);
  result.estimates = estimates_of(study);
  result.tables = study.origin.tables;
  result.ignores_correlation = problem.fisher.is_too_large();
  return result;
}

}  // namespace measopt

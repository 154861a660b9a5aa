#include "measopt/analysis.hpp"
#include "simulation/row_accuracy.hpp"
#include "solve/precision.hpp"
#include "solve/session.hpp"

namespace measopt {
namespace {

Inspection::Candidate summarise(const Catalog& catalog, const ErrorStructure& errors, const Cluster& cluster,
                                int measurement) {
  const Measurement& given = catalog.study.measurements[measurement];
  const bool correlated =
      !cluster.correlation || !cluster.correlation->isIdentity(0) || cluster.correlation_time > 0;
  Inspection::Candidate result{given.name, 0, 0, infinity, -infinity, infinity, 0, correlated};
  for (const int index : catalog.series_of_measurement[measurement]) {
    const Series& series = catalog.series[index];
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

/// The null space in reduced echelon form, in which each direction names as few parameters as it can.
std::vector<std::vector<double>> readable_directions(const Factored& m) {
  Matrix basis = m.null_space;
  for (Index k = 0; k < basis.cols(); ++k) {
    Index pivot = 0;
    basis.col(k).cwiseAbs().maxCoeff(&pivot);
    const Vector unit = basis.col(k) / basis(pivot, k);
    basis -= unit * basis.row(pivot).eval();
    basis.col(k) = unit;
  }
  std::vector<std::vector<double>> directions;
  for (const auto& scaled : basis.colwise()) {
    Vector direction = (scaled.array().abs() > 1e-6).select(scaled.cwiseQuotient(m.scale()), 0);
    direction /= direction.cwiseAbs().maxCoeff();
    directions.emplace_back(direction.begin(), direction.end());
  }
  return directions;
}

}  // namespace

Inspection inspect(const Study& study) {
  validate(study);
  const Session session(
      study, {.criterion = "D", .information = Information::exact, .robustness = Robustness::worst});
  const Problem& problem = session.problem;
  const Catalog& catalog = problem.catalog;
  const ErrorStructure errors(catalog);
  const std::vector<Factored> information = problem.information_of(everything(catalog));
  Inspection result{study.parameters,
                    std::vector<Inspection::Candidate>(study.measurements.size()),
                    count_of(catalog.items),
                    precision_of(problem, information),
                    undetermined_parameters(catalog, information),
                    {}};
  for (const Cluster& cluster : errors.clusters()) {
    for (const int m : cluster.measurements) result.measurements[m] = summarise(catalog, errors, cluster, m);
  }
  result.unseen_directions = readable_directions(*std::ranges::min_element(information, {}, &Factored::rank));
  result.accuracy = row_accuracy(catalog, errors);
  return result;
}

}  // namespace measopt

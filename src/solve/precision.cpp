#include "solve/precision.hpp"

#include <algorithm>

#include "study/scales.hpp"

namespace measopt {
namespace {

/// Empty unless the study's scales and values give them all.
std::vector<double> errors_on(Scale wanted, const Catalog& catalog, int scenario,
                              const std::vector<double>& errors) {
  std::vector<double> result;
  for (int p = 0; catalog.study.scale && p < catalog.parameter_count; ++p) {
    const auto factor = change_of_scale(scale_of(catalog.study, p), wanted, catalog.table(0, scenario), p);
    if (!factor) return {};
    result.push_back(*factor == 0 ? no_value : errors[p] / std::abs(*factor));
  }
  return result;
}

}  // namespace

int least_liked(const Problem& problem, const std::vector<Knowledge>& knowledge) {
  int worst = 0;
  double lowest = infinity;
  for (int s = 0; knowledge.size() > 1 && s < count_of(knowledge); ++s) {
    const double score = problem.scenario_score(s, knowledge[s]);
    if (score < lowest) worst = s;
    lowest = std::min(lowest, score);
  }
  return worst;
}

Precision precision_of(const Problem& problem, const std::vector<Knowledge>& knowledge) {
  const int scenario = least_liked(problem, knowledge);
  const auto& [determination, m] = knowledge[scenario];
  const Index size = m.matrix.rows();
  const Vector scales = CriterionContext{problem.catalog, 0, problem.bases[0]}.scales();
  const Matrix scaled = scales.asDiagonal() * m.matrix * scales.asDiagonal();
  const Matrix covariance = m.inverse();
  Precision result;
  result.fim = m.matrix;
  result.log_det = determination.is_complete() ? m.log_det : -infinity;
  result.trace = scaled.trace();
  Vector weakest;
  if (determination.is_complete()) {
    const Spectrum variances = symmetric_spectrum(covariance.cwiseQuotient(scales * scales.transpose()));
    result.trace_inverse = covariance.diagonal().cwiseQuotient(scales.cwiseAbs2()).sum();
    result.smallest_eigenvalue = 1 / variances.values(size - 1);
    result.condition_number = eigenvalues_of(scaled)(size - 1) / result.smallest_eigenvalue;
    weakest = variances.vectors.col(size - 1);
  } else {
    result.trace_inverse = result.condition_number = infinity;
    result.smallest_eigenvalue = 0;
    weakest = determination.unseen_directions()[0].change.cwiseQuotient(scales).stableNormalized();
  }
  Index largest = 0;
  weakest.cwiseAbs().maxCoeff(&largest);
  if (weakest(largest) < 0) weakest = -weakest;
  result.weakest_direction.assign(weakest.begin(), weakest.end());
  Vector reciprocal(size);
  for (int p = 0; p < size; ++p) {
    const bool known = determination.determines_parameter(p);
    result.standard_errors.push_back(known ? std::sqrt(covariance(p, p)) : infinity);
    reciprocal(p) = known ? 1 / result.standard_errors.back() : no_value;
  }
  result.correlations = reciprocal.asDiagonal() * covariance * reciprocal.asDiagonal();
  result.relative_standard_errors =
      errors_on(Scale::relative, problem.catalog, scenario, result.standard_errors);
  result.absolute_standard_errors = errors_on(Scale::none, problem.catalog, scenario, result.standard_errors);
  return result;
}

std::vector<double> standard_errors_before(const Problem& problem, const std::vector<Knowledge>& knowledge) {
  const std::vector<Knowledge> before = problem.knowledge_of({});
  const auto& [determination, m] = before[least_liked(problem, knowledge)];
  std::vector<double> errors;
  errors.reserve(problem.catalog.parameter_count);
  for (int p = 0; p < problem.catalog.parameter_count; ++p)
    errors.push_back(determination.determines_parameter(p) ? m.whitener.col(p).norm() : infinity);
  return errors;
}

const Determination& least_determined(const std::vector<Knowledge>& knowledge) {
  return std::ranges::min_element(knowledge, {}, [](const Knowledge& k) { return k.determination.rank(); })
      ->determination;
}

}  // namespace measopt

#include "solve/precision.hpp"

#include <algorithm>

namespace measopt {
namespace {

bool determines_parameter(const Factored& m, Index parameter) {
  return m.regular() || m.determines(Vector::Unit(m.matrix.rows(), parameter));
}

const Factored& least_liked(const Problem& problem, const std::vector<Factored>& information) {
  int worst = 0;
  double lowest = infinity;
  for (int s = 0; information.size() > 1 && s < count_of(information); ++s) {
    const double score = problem.objective.scenario_score(s, information[s]);
    if (score < lowest) worst = s;
    lowest = std::min(lowest, score);
  }
  return information[worst];
}

}  // namespace

Precision precision_of(const Problem& problem, const std::vector<Factored>& information) {
  const Factored& m = least_liked(problem, information);
  const Index size = m.matrix.rows();
  const Vector scales = CriterionContext{problem.catalog, 0, problem.bases[0]}.scales();
  const Matrix scaled = scales.asDiagonal() * m.matrix * scales.asDiagonal();
  const Matrix covariance = m.inverse();
  Precision result;
  result.fim = m.matrix;
  result.log_det = m.log_det;
  result.trace = scaled.trace();
  Vector weakest;
  if (m.regular()) {
    const Spectrum variances = symmetric_spectrum(covariance.cwiseQuotient(scales * scales.transpose()));
    result.trace_inverse = covariance.diagonal().cwiseQuotient(scales.cwiseAbs2()).sum();
    result.smallest_eigenvalue = 1 / variances.values(size - 1);
    result.condition_number = symmetric_spectrum(scaled).values(size - 1) / result.smallest_eigenvalue;
    weakest = variances.vectors.col(size - 1);
  } else {
    result.trace_inverse = result.condition_number = infinity;
    result.smallest_eigenvalue = 0;
    weakest = m.null_space.col(0).cwiseQuotient(m.scale().cwiseProduct(scales)).normalized();
  }
  Index largest = 0;
  weakest.cwiseAbs().maxCoeff(&largest);
  if (weakest(largest) < 0) weakest = -weakest;
  result.weakest_direction.assign(weakest.begin(), weakest.end());
  Vector reciprocal(size);
  for (Index p = 0; p < size; ++p) {
    const bool known = determines_parameter(m, p);
    result.standard_errors.push_back(known ? std::sqrt(covariance(p, p)) : infinity);
    reciprocal(p) = known ? 1 / result.standard_errors.back() : no_value;
  }
  result.correlations = reciprocal.asDiagonal() * covariance * reciprocal.asDiagonal();
  return result;
}

std::vector<std::string> undetermined_parameters(const Catalog& catalog,
                                                 const std::vector<Factored>& information) {
  std::vector<std::string> names;
  for (int p = 0; p < catalog.parameter_count; ++p) {
    if (!std::ranges::all_of(information, [p](const Factored& m) { return determines_parameter(m, p); })) {
      names.push_back(catalog.study.parameters[p]);
    }
  }
  return names;
}

}  // namespace measopt

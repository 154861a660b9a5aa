#include "support/oracle.hpp"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <set>

#include "support/lookup.hpp"
#include "support/quad.hpp"

namespace measopt::test {
namespace {

using Real = long double;
using Wide = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
using WideVector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Eigen::Index;

struct OneReading {
  const Measurement* measurement;
  const Output* output;
  Index slot;
  int repeat;

  [[nodiscard]] double time() const { return output->times[slot]; }
  [[nodiscard]] std::string label() const {
    return measurement->outputs.size() == 1 ? measurement->name : measurement->name + ":" + output->name;
  }
  bool operator==(const OneReading&) const = default;
};

Real own_std(const Study& study, const OneReading& r, Real factor_on_relative_variance = 1) {
  const Measurement& m = *r.measurement;
  if (m.relative_std) {
    const Real variance =
        m.variance.value_or(0) +
        factor_on_relative_variance * std::pow(Real{*m.relative_std} * r.output->values[r.slot], 2);
    return std::max<Real>(std::sqrt(variance), m.min_std);
  }
  if (m.std_by_reading) return r.output->stds[r.slot];
  const Index row = index_of(study.errors.covariance.labels, r.label());
  return std::sqrt(Real{row >= 0 ? study.errors.covariance.values(row, row) : m.variance.value_or(0)});
}

Real covariance(const Study& study, const OneReading& a, const OneReading& b) {
  const bool same_visit = a.measurement == b.measurement && a.slot == b.slot && a.repeat == b.repeat;
  if ((a.repeat > 0 || b.repeat > 0) && !same_visit) return 0;
  const auto full_row = [&](const OneReading& r) {
    return study.errors.full_covariance.labels.empty()
               ? -1
               : index_of(study.errors.full_covariance.labels, fmt::format("{}@{}", r.label(), r.time()));
  };
  if (const Index i = full_row(a), j = full_row(b); i >= 0 || j >= 0)
    return i >= 0 && j >= 0 ? study.errors.full_covariance.values(i, j) : 0;
  const bool same_channel = a.measurement == b.measurement && a.output == b.output;
  if (a.measurement->time_covariance.size() > 0)
    return same_channel ? a.measurement->time_covariance(a.slot, b.slot) : 0;
  Real correlation = same_channel ? 1 : 0;
  const LabelledMatrix& given =
      study.errors.correlation.labels.empty() ? study.errors.covariance : study.errors.correlation;
  if (const Index i = index_of(given.labels, a.label()), j = index_of(given.labels, b.label());
      i >= 0 && j >= 0) {
    correlation = given.values(i, j) / std::sqrt(Real{given.values(i, i)} * given.values(j, j));
  }
  if (const auto distance = distance_of(*a.measurement, *b.measurement);
      distance && study.errors.correlation_length > 0) {
    const bool correspond =
        index_of(a.measurement->outputs, a.output->name) == index_of(b.measurement->outputs, b.output->name);
    correlation = correspond ? std::exp(-*distance / study.errors.correlation_length) : 0;
  }
  const Real tau = a.measurement->correlation_time.value_or(study.errors.correlation_time);
  if (a.time() != b.time()) correlation *= tau > 0 ? std::exp(-std::abs(Real{a.time()} - b.time()) / tau) : 0;
  return correlation == 0 ? 0 : correlation * own_std(study, a) * own_std(study, b);
}

std::vector<OneReading> readings_of(const Study& study, const Plan& plan, const std::string& experiment,
                                    int scenario) {
  std::vector<OneReading> readings;
  for (const PlanEntry& entry : plan) {
    if (entry.experiment != experiment) continue;
    const Measurement& m = by_name(study.measurements, entry.measurement);
    for (const std::string& name : m.outputs) {
      const Output& output = by_name(outputs_in(study, experiment, scenario), name);
      std::map<double, int> repeats;
      for (const double time : entry.times.empty() ? output.times : entry.times)
        readings.push_back({&m, &output, index_of(output.times, time), repeats[time]++});
    }
  }
  return readings;
}

/// A plan's rows as the tables have them, and whitened; each with the prior's.
struct PlanRows {
  QuadRows plain;
  QuadRows whitened;
};

template <class Row>
QuadRow to_quad(const Row& row) {
  return {row.begin(), row.end()};
}

QuadRows prior_rows(const Study& study) {
  const auto size = std::ssize(study.parameters);
  QuadRows rows;
  for (Index p = 0; study.prior.diagonal > 0 && p < size; ++p)
    rows.emplace_back(size)[p] = std::sqrt(Real{study.prior.diagonal});
  const LabelledMatrix& prior = study.prior.matrix;
  QuadRows matrix;
  for (const auto& row : prior.values.rowwise()) matrix.push_back(to_quad(row));
  for (const QuadRow& own : root_of(matrix)) {
    QuadRow& row = rows.emplace_back(size);
    for (std::size_t k = rows.size() - 1 - (study.prior.diagonal > 0 ? size : 0); k < own.size(); ++k)
      row[index_of(study.parameters, prior.labels[k])] = own[k];
  }
  return rows;
}

/// The diagonal of Ω, on the scale of the sensitivities.
std::vector<Real> variation_of(const Study& study, int scenario) {
  std::vector<Real> variances(study.parameters.size());
  for (const auto& [parameter, variance, scale] : study.variation) {
    const Index p = index_of(study.parameters, parameter);
    variances[p] = variance;
    if (scale == study.scale.value_or(Scale::none)) continue;
    const Real value = study.sensitivities[scenario].parameter_values[p];
    variances[p] *= scale == Scale::relative ? value * value : 1 / (value * value);
  }
  return variances;
}

/// An entry of QΩQᵀ.
Quad shared_part(const std::vector<Real>& variances, const QuadRow& a, const QuadRow& b) {
  Quad sum = 0;
  for (std::size_t p = 0; p < a.size(); ++p) sum += a[p] * variances[p] * b[p];
  return sum;
}

void add_readings(const Study& study, const Plan& plan, int scenario, Real weight, PlanRows& sum) {
  const std::vector<Real> variances = variation_of(study, scenario);
  for (const std::string& experiment : experiment_names(study)) {
    std::vector<OneReading> readings = readings_of(study, plan, experiment, scenario);
    if (readings.empty()) continue;
    QuadRows rows;
    for (const OneReading& reading : readings)
      sum.plain.push_back(rows.emplace_back(to_quad(reading.output->rows.row(reading.slot))));
    if (study.defaults.information == Information::pairwise) {
      Plan all;
      for (const Measurement& m : study.measurements) all.push_back({m.name, {}, experiment});
      for (const OneReading& other : readings_of(study, all, experiment, scenario)) {
        if (index_of(readings, other) < 0) readings.push_back(other);
      }
    }
    rows.resize(readings.size(), QuadRow(study.parameters.size()));
    QuadRows errors(readings.size());
    for (std::size_t i = 0; i < readings.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        errors[i].push_back(
            (covariance(study, readings[i], readings[j]) + shared_part(variances, rows[i], rows[j])) /
            (weight * runs_of(study, plan, experiment)));
    }
    for (QuadRow& row : whitened(errors, rows)) sum.whitened.push_back(std::move(row));
  }
}

PlanRows rows_of(const Study& study, const std::vector<std::pair<Plan, Real>>& parts, int scenario) {
  PlanRows sum{prior_rows(study), prior_rows(study)};
  for (const auto& [plan, weight] : parts) add_readings(study, plan, scenario, weight, sum);
  return sum;
}

Wide squared(const QuadRows& rows, Index size) {
  Wide sum = Wide::Zero(size, size);
  for (const QuadRow& row : rows) {
    const WideVector wide = WideVector::NullaryExpr(size, [&](Index p) { return static_cast<Real>(row[p]); });
    sum += wide.lazyProduct(wide.transpose());
  }
  return sum;
}

QuadRow part_of(const QuadRow& row, const std::vector<int>& columns) {
  QuadRow part;
  for (const int column : columns) part.push_back(row[column]);
  return part;
}

/// The combinations that the criterion is about, in columns.
Wide targets(const Study& study, int scenario, const WideVector& scales) {
  const std::string& name = study.defaults.criterion;
  const CriterionSettings& settings = study.criteria;
  const Index size = scales.size();
  std::vector<WideVector> columns;
  for (Index p = 0; p < size; ++p) {
    const WideVector unit = WideVector::Unit(size, p);
    if (name == "D" || (name == "Ds" && index_of(settings.interest, study.parameters[p]) >= 0))
      columns.push_back(unit);
    if (name == "A" || name == "E") columns.emplace_back(unit / scales(p));
    if (name == "c" && p == 0) columns.emplace_back(WideVector::Zero(size));
    if (name == "c" && settings.combination.contains(study.parameters[p]))
      columns[0](p) = settings.combination.at(study.parameters[p]) / scales(p);
  }
  for (const std::string& experiment : experiment_names(study)) {
    for (const Output& output : outputs_in(study, experiment, scenario)) {
      if ((name != "V" && name != "G") ||
          (!settings.outputs.empty() && index_of(settings.outputs, output.name) < 0))
        continue;
      for (Index slot = 0; slot < output.rows.rows(); ++slot) {
        if (settings.times.empty() || index_of(settings.times, output.times[slot]) >= 0)
          columns.emplace_back(output.rows.row(slot).cast<Real>());
      }
    }
  }
  return Wide::NullaryExpr(size, std::ssize(columns), [&](Index i, Index j) { return columns[j](i); });
}

/// The documented threshold of 3e-7 is on another measure of nearness, which differs by a small factor.
constexpr double surely_seen = 3e-6;
constexpr double surely_unseen = 3e-8;

bool spans(const QuadRows& rows, const Rank& rank, const Wide& wanted, bool& borderline) {
  borderline |= rank.firmness < surely_seen;
  if (std::ssize(rank.columns) == wanted.rows()) return true;
  for (const auto& target : wanted.colwise()) {
    QuadRows more = rows;
    more.insert(more.begin(), to_quad(target));
    if (const Rank grown(more); grown.columns.size() > rank.columns.size()) {
      borderline |= grown.firmness < surely_seen;
      return false;
    }
  }
  return true;
}

/// Sets the candidate's `borderline` and `condition` too.
Real criterion_value(const Study& study, const PlanRows& rows, int scenario, Candidate& candidate) {
  const std::string& name = study.defaults.criterion;
  const auto size = std::ssize(study.parameters);
  WideVector scales = WideVector::Ones(size);
  for (const auto& [parameter, scale] : study.criteria.scales)
    scales(index_of(study.parameters, parameter)) = scale;
  const WideVector diagonal = squared(rows.whitened, size).diagonal();
  if (name == "trace") return diagonal.dot(scales.cwiseAbs2());
  const Wide wanted = targets(study, scenario, scales);
  const Rank rank(rows.plain);
  const auto seen = std::ssize(rank.columns);
  if ((name == "D" || name == "A" || name == "E") && (seen < size || rank.firmness < surely_unseen))
    return no_value;
  if (!spans(rows.plain, rank, wanted, candidate.borderline)) return no_value;
  QuadRows kept;
  for (const QuadRow& row : rows.whitened) kept.push_back(part_of(row, rank.columns));
  const Orthogonalised factors(kept);
  Real condition = 0;
  for (Index k = 0; k < seen; ++k) {
    QuadRow unit(seen);
    unit[k] = 1;
    condition += diagonal(rank.columns[k]) * squared({factors.whiten(unit)}, seen).trace();
  }
  candidate.condition = std::max(candidate.condition, static_cast<double>(condition));
  if (name == "D") return factors.log_det();
  QuadRows spread(seen);  // Its square is the targets' covariance.
  for (const auto& target : wanted.colwise()) {
    for (std::size_t k = 0; const Quad entry : factors.whiten(part_of(to_quad(target), rank.columns)))
      spread[k++].push_back(entry);
  }
  if (name == "Ds") return -Orthogonalised(spread).log_det();
  const Wide covariances = squared(spread, wanted.cols());
  if (name == "E") return 1 / Eigen::SelfAdjointEigenSolver<Wide>(covariances).eigenvalues().maxCoeff();
  if (name == "G") return covariances.diagonal().maxCoeff();
  return covariances.trace() / (name == "V" ? wanted.cols() : 1);
}

bool is_minimised(const Study& study) {
  return std::set<std::string>{"A", "c", "V", "G"}.contains(study.defaults.criterion);
}

Candidate judged(const Study& study, Candidate candidate, const std::vector<std::pair<Plan, Real>>& parts) {
  const Real sign = is_minimised(study) ? -1 : 1;
  Real sum = 0;
  Real weights = 0;
  Real worst = HUGE_VALL;
  for (int s = 0; s < std::max<long>(1, std::ssize(study.scenarios)); ++s) {
    const Real value = criterion_value(study, rows_of(study, parts, s), s, candidate);
    candidate.objective = no_value;
    if (std::isnan(value)) return candidate;
    const Real weight = study.scenarios.empty() ? 1 : study.scenarios[s].weight;
    sum += weight * value;
    weights += weight;
    worst = std::min(worst, sign * value);
  }
  candidate.objective =
      static_cast<double>(study.defaults.robustness == Robustness::worst ? sign * worst : sum / weights);
  return candidate;
}

}  // namespace

Oracle::Oracle(const Study& study) : study_(study) {}

Eigen::MatrixXd Oracle::information(const Plan& plan, int scenario) const {
  return squared(rows_of(study_, {{plan, 1}}, scenario).whitened, std::ssize(study_.parameters))
      .cast<double>();
}

// ∂V is a central difference of V itself, in the logarithm of each variance.
Eigen::MatrixXd Oracle::variance_information(const Plan& plan, int scenario) const {
  constexpr double step = 1e-5;
  std::vector<std::string> used;
  for (const PlanEntry& entry : plan) {
    if (index_of(used, entry.measurement) < 0) used.push_back(entry.measurement);
  }
  const auto varying = std::ssize(study_.variation);
  const Index count = varying + std::ssize(used);
  Wide sum = Wide::Zero(count, count);
  for (const std::string& experiment : experiment_names(study_)) {
    const std::vector<OneReading> readings = readings_of(study_, plan, experiment, scenario);
    const auto covariance_with = [&](Index unknown, Real factor) {
      std::vector<Real> variances = variation_of(study_, scenario);
      if (unknown < varying)
        variances[index_of(study_.parameters, study_.variation[unknown].parameter)] *= factor;
      const auto stretch = [&](const OneReading& r) -> Real {
        if (unknown < varying || r.measurement->name != used[unknown - varying]) return 1;
        return r.measurement->relative_std ? own_std(study_, r, factor) / own_std(study_, r)
                                           : std::sqrt(factor);
      };
      return Wide(Wide::NullaryExpr(std::ssize(readings), std::ssize(readings), [&](Index i, Index j) {
        const OneReading& a = readings[i];
        const OneReading& b = readings[j];
        return covariance(study_, a, b) * stretch(a) * stretch(b) +
               static_cast<Real>(shared_part(variances, to_quad(a.output->rows.row(a.slot)),
                                             to_quad(b.output->rows.row(b.slot))));
      }));
    };
    const Eigen::LLT<Wide> whole(covariance_with(0, 1));
    std::vector<Wide> changes;
    changes.reserve(count);
    for (Index a = 0; a < count; ++a)
      changes.emplace_back(
          whole.solve((covariance_with(a, std::exp(Real{step})) - covariance_with(a, std::exp(Real{-step}))) /
                      (2 * step)));
    sum += Wide::NullaryExpr(count, count, [&](Index a, Index b) {
      return runs_of(study_, plan, experiment) * changes[a].cwiseProduct(changes[b].transpose()).sum() / 2;
    });
  }
  return sum.cast<double>();
}

Candidate Oracle::judge(const Plan& plan) const { return judged(study_, {plan, cost(plan)}, {{plan, 1}}); }

Candidate Oracle::judge(const std::vector<Fraction>& fractions) const {
  std::vector<std::pair<Plan, Real>> parts;
  for (const Fraction& part : fractions) {
    const std::vector<double> times = part.time ? std::vector{*part.time} : std::vector<double>();
    parts.push_back({{{part.measurement, times, part.experiment, 1}}, part.fraction});
  }
  return judged(study_, {}, parts);
}

bool Oracle::admits_singular() const {
  return std::set<std::string>{"Ds", "c", "V", "G"}.contains(study_.defaults.criterion);
}

double Oracle::loss(double value, double reference) const {
  if (value == reference) return 0;
  if (study_.defaults.criterion == "D")
    return (reference - value) / static_cast<double>(study_.parameters.size());
  if (study_.defaults.criterion == "Ds")
    return (reference - value) / static_cast<double>(study_.criteria.interest.size());
  return (is_minimised(study_) ? value - reference : reference - value) /
         std::max(std::abs(reference), 1e-300);
}

}  // namespace measopt::test

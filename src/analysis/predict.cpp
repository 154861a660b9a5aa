#include "analysis/predict.hpp"

#include <algorithm>
#include <set>

#include "information/learned.hpp"
#include "prepare/further_candidates.hpp"
#include "solve/session.hpp"

namespace measopt {
namespace {

/// √(qᵀM⁻¹q) for each row q.
std::vector<double> errors_of(const Matrix& rows, const Knowledge& knowledge) {
  std::vector<double> errors;
  errors.reserve(rows.rows());
  for (const auto& row : rows.rowwise()) {
    errors.push_back(!row.allFinite() ? no_value
                     : row.isZero(0)  ? 0
                     : knowledge.determination.determines(row.transpose())
                         ? (knowledge.information.whitener * row.transpose()).norm()
                         : infinity);
  }
  return errors;
}

}  // namespace

Plan with_experiments_of_data(const Study& study, Plan plan) {
  if (!study.learned) return plan;
  for (std::set<std::string> seen; const Residual& residual : study.learned->readings) {
    if (seen.insert(residual.reading.experiment).second)
      plan.push_back({residual.reading.measurement, {}, residual.reading.experiment});
  }
  return plan;
}

CurveMaker::CurveMaker(const Problem& problem) : problem_(problem), before_(problem.knowledge_of({})[0]) {
  const Study& study = problem.catalog.study;
  if (!study.learned) return;
  for (const Residual& residual : study.learned->readings)
    readings_[{residual.reading.experiment, residual.reading.output}].push_back(residual);
}

std::vector<PredictedCurve> CurveMaker::completed(std::vector<PredictedCurve> named, const Plan& plan,
                                                  std::size_t most) {
  const Catalog& catalog = problem_.catalog;
  std::vector<PredictedCurve> result;
  std::optional<Knowledge> after;
  left_out_ = 0;
  for (PredictedCurve& curve : named) {
    if (result.size() == most) {
      ++left_out_;
      continue;
    }
    const int candidate = catalog.candidate_named(curve.experiment, "plan");
    const auto [all, is_new] = curves_.try_emplace(candidate);
    if (is_new) all->second = output_curves(catalog.study, candidate, catalog.table(candidate, 0));
    const auto found = all->second.find(curve.output);
    if (found == all->second.end()) continue;
    if (!after) after = problem_.knowledge_of(to_selection(catalog, plan))[0];
    const auto& [times, values, rows] = found->second;
    curve.times = times;
    curve.values.assign(values.data(), values.data() + values.size());
    curve.errors_before = errors_of(rows, before_);
    curve.errors_after = errors_of(rows, *after);
    if (const auto own = readings_.find({curve.experiment, curve.output}); own != readings_.end())
      curve.readings = own->second;
    result.push_back(std::move(curve));
  }
  return result;
}

std::vector<PredictedCurve> CurveMaker::of_plan(const Plan& plan, std::size_t most) {
  const Catalog& catalog = problem_.catalog;
  std::vector<PredictedCurve> curves;
  std::map<const Output*, std::size_t> positions;
  for (const Pick& pick : to_selection(catalog, plan)) {
    const Series& series = catalog.series_of(pick.item);
    const Measurement& given = catalog.measurement(series);
    for (int component = 0; component < count_of(given.outputs); ++component) {
      const Output& output = catalog.output(series, component, 0);
      const auto [position, is_new] = positions.try_emplace(&output, curves.size());
      if (is_new) curves.push_back({output.name, catalog.campaign_name(series.campaign)});
      PredictedCurve& curve = curves[position->second];
      if (std::ranges::count(curve.measurements, given.name) == 0) curve.measurements.push_back(given.name);
      curve.is_sensed |= series.sensor;
      if (!series.sensor) curve.samples.push_back(catalog.time(pick.item));
    }
  }
  for (PredictedCurve& curve : curves) {
    std::ranges::sort(curve.samples);
    curve.samples.erase(std::unique(curve.samples.begin(), curve.samples.end()), curve.samples.end());
  }
  std::stable_partition(curves.begin(), curves.end(),
                        [](const PredictedCurve& own) { return !own.samples.empty(); });
  return completed(std::move(curves), plan, most);
}

std::vector<PredictedCurve> CurveMaker::of_data(const Plan& plan, const std::vector<PredictedCurve>& beside,
                                                std::size_t most) {
  const Study& study = problem_.catalog.study;
  if (!study.learned) return {};
  std::set<std::pair<std::string, std::string>> seen;
  for (const PredictedCurve& curve : beside) seen.emplace(curve.experiment, curve.output);
  std::vector<PredictedCurve> curves;
  for (const Residual& own : study.learned->readings) {
    if (seen.emplace(own.reading.experiment, own.reading.output).second)
      curves.push_back({own.reading.output, own.reading.experiment});
  }
  return completed(std::move(curves), plan, most);
}

std::vector<PredictedCurve> predict(const Study& study, const Plan& plan) {
  constexpr std::size_t all = std::numeric_limits<std::size_t>::max();
  StudyForPlans widened(study);
  Plan named = widened.admit(with_experiments_of_data(study, plan));
  named.resize(plan.size());
  const Session session(widened.study(), {.criterion = "D", .information = Information::exact});
  CurveMaker maker(session.problem);
  std::vector<PredictedCurve> curves = maker.of_plan(named, all);
  std::ranges::move(maker.of_data(named, curves, all), std::back_inserter(curves));
  return curves;
}

}  // namespace measopt

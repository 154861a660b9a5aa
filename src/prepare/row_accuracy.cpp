#include "prepare/row_accuracy.hpp"

#include <algorithm>

#include "information/learned.hpp"
#include "model/accuracy/estimate.hpp"

namespace measopt {
namespace {

/// A σ below this share of its series' largest is what a floor would cure.
constexpr double small_deviation = 1e-3;
/// In standard deviations.
constexpr double faint_row = 1e-9;

/// The largest entry of each row, and of its error, over the parameters.
struct RowSizes {
  RowSizes(const Output& output, const std::vector<NamedValue>& parameters, const Model* model) {
    const Eigen::RowVectorXd units = column_units(output.rows, parameters, model);
    sizes = (output.rows * units.asDiagonal()).cwiseAbs().rowwise().maxCoeff();
    errors = (output.row_errors * units.asDiagonal()).rowwise().maxCoeff();
  }

  Vector sizes;
  Vector errors;
};

struct WeightedRows {
  int series;
  int scenario;
  const Output& output;
  Vector deviations;
  RowSizes rows;  ///< Over σ; 0 where no plan may read.
};

WeightedRows weigh_rows(const Catalog& catalog, const ReadingErrors& errors, int index, int component,
                        int scenario) {
  const Study& study = catalog.study;
  const Series& series = catalog.series[index];
  const Output& output = catalog.output(series, component, scenario);
  const std::vector<NamedValue> parameters =
      study.model ? parameters_at(*study.model, catalog.table(series.candidate, scenario))
                  : std::vector<NamedValue>();
  WeightedRows weighted{index, scenario, output, errors.deviations(series, component, scenario),
                        RowSizes(output, parameters, study.model ? &*study.model : nullptr)};
  const double share = catalog.measurement(series).relative_std.value_or(0);
  for (int slot = 0; slot < count_of(output.times); ++slot) {
    const double deviation = weighted.deviations(slot);
    const bool allowed = catalog.items[series.first_item + (series.sensor ? 0 : slot)].most > 0;
    const double size = weighted.rows.sizes(slot) *= allowed ? 1 / deviation : 0;
    weighted.rows.errors(slot) *= allowed ? 1 / deviation : 0;
    const double stated = deviation / deviation_factor(study);
    if (catalog.measurement(series).std_by_reading && !output.std_errors.empty())
      weighted.rows.errors(slot) += size * std::min(1.0, output.std_errors[slot] / stated);
    if (share == 0 || output.value_errors.empty()) continue;
    weighted.rows.errors(slot) += size * std::min(1.0, share * output.value_errors[slot] / stated);
  }
  return weighted;
}

}  // namespace

std::vector<SeriesAccuracy> accuracy_by_series(const Catalog& catalog, const ReadingErrors& errors) {
  std::vector<WeightedRows> all;
  double largest = 0;
  for (int index = 0; index < count_of(catalog.series); ++index) {
    const Series& series = catalog.series[index];
    if (!catalog.has_fewest_runs(series)) continue;
    for (int c = 0; c < count_of(catalog.measurement(series).outputs); ++c) {
      for (int scenario = 0; scenario < catalog.scenario_count; ++scenario) {
        if (catalog.output(series, c, scenario).row_errors.size() == 0) continue;
        largest = std::max(
            largest, all.emplace_back(weigh_rows(catalog, errors, index, c, scenario)).rows.sizes.maxCoeff());
      }
    }
  }
  // A row below one standard deviation weighs little in any plan, unless no row is larger.
  const double least_size = largest > 0 ? std::min(1.0, largest) : 1;
  std::vector<SeriesAccuracy> result;
  for (const auto& [series, scenario, output, deviations, rows] : all) {
    Index slot = 0;
    const double relative = rows.errors.cwiseQuotient(rows.sizes.cwiseMax(least_size)).maxCoeff(&slot);
    const Sensitivities& table = catalog.table(catalog.series[series].candidate, scenario);
    using enum SeriesAccuracy::Cause;
    const bool shrinks = catalog.measurement(catalog.series[series]).relative_std &&
                         deviations(slot) < small_deviation * deviations.maxCoeff();
    const bool faint = std::max(largest, rows.errors(slot)) < faint_row;
    result.push_back({series,
                      scenario,
                      {rows.errors.maxCoeff(), relative, output.name, output.times[slot], table.experiment,
                       table.scenario},
                      shrinks ? shrinking_error
                      : faint ? faint_rows
                              : large_error});
  }
  return result;
}

std::optional<RowAccuracy> row_accuracy(const Catalog& catalog, const ReadingErrors& errors) {
  std::optional<RowAccuracy> worst;
  for (const SeriesAccuracy& series : accuracy_by_series(catalog, errors)) {
    const double in_deviations = std::max(series.worst.in_deviations, worst ? worst->in_deviations : 0);
    if (!worst || series.worst.relative > worst->relative) worst = series.worst;
    worst->in_deviations = in_deviations;
  }
  return worst;
}

std::vector<NamedValue> parameters_at(const Model& model, const Sensitivities& table) {
  if (model.parameters.size() != table.parameter_values.size()) return {};
  std::vector<NamedValue> parameters = model.parameters;
  for (int p = 0; const double value : table.parameter_values) parameters[p++].value = value;
  return parameters;
}

RowAccuracy own_accuracy(const Output& output, const std::vector<NamedValue>& parameters,
                         const Model& model) {
  const RowSizes rows(output, parameters, &model);
  Index slot = 0;
  const double error = rows.errors.maxCoeff(&slot);
  return {no_value, error > 0 ? error / rows.sizes.maxCoeff() : 0, output.name, output.times[slot]};
}

}  // namespace measopt

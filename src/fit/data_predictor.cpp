#include "fit/data_predictor.hpp"

#include <algorithm>
#include <chrono>
#include <map>

#include "measopt/result.hpp"
#include "model/accuracy/estimate.hpp"
#include "model/equations/conditions.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

/// A trial point far from the answer can make a model swing so fast that it would take hours. So a rough pass
/// may take only this many times the steps of the first evaluation, and this many besides.
constexpr long allowed_step_growth = 100;
constexpr long allowed_spare_steps = 20'000;
constexpr std::size_t most_kept_variants = 2000;

Expected empty_expectation(int points, int columns) {
  return {Vector::Zero(points),          Vector::Zero(points), Matrix::Zero(points, columns),
          Matrix::Zero(points, columns), Vector::Zero(points), {}};
}

void copy_reading(const Output& output, int row, int point, Expected& expected) {
  expected.values(point) = output.values.empty() ? no_value : output.values[row];
  if (!output.value_errors.empty()) expected.value_errors(point) = output.value_errors[row];
  if (expected.rows.size() == 0) return;
  expected.rows.row(point) = output.rows.row(row);
  if (output.row_errors.size() > 0) expected.row_errors.row(point) = output.row_errors.row(row);
}

/// A fit may pass through 0, where no other scale has rows.
Model in_own_units(Model model) {
  model.relative = false;
  model.scales.clear();
  return model;
}

}  // namespace

std::string inaccuracy_in_words(const Dataset& data, const Expected& expected) {
  return fmt::format(
      "the sensitivities of the reading at {} can't be computed to the accuracy {:g}: their error is about "
      "{:.1g} of their size; rewrite a formula that subtracts nearly equal numbers, or accept the error with "
      "a larger accuracy under [model]",
      place_of(data.data, *data.points[expected.least_accurate].source),
      data.catalog.study.model.value().accuracy, expected.inaccuracy);
}

Expected tabulated(const Dataset& data, int scenario) {
  Expected expected = empty_expectation(data.size(), data.catalog.parameter_count);
  const Vector additive = data.additive_deviations(scenario);
  for (int i = 0; const DataPoint& point : data.points) {
    copy_reading(data.catalog.output(data.series_of(i), point.component, scenario), point.slot, i, expected);
    expected.deviations(i) = deviation_at(data.measurement_of(i), additive(i), expected.values(i));
    ++i;
  }
  return expected;
}

DataPredictor::DataPredictor(const Dataset& data, const SimulationOptions& options)
    : data_(data),
      options_(options),
      model_(in_own_units(data.catalog.study.model.value())),
      predictor_(Predictor::of(model_)),
      sources_(data.size()),
      additive_(data.additive_deviations(0)) {
  if (options.on_progress) {
    options_.on_progress = [this, report = options.on_progress, began = std::chrono::steady_clock::now(),
                            next = 0.0](SimulationProgress progress) mutable {
      progress.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
      progress.evaluations = evaluations_;
      if (progress.seconds < next) return;
      next = progress.seconds + 0.1;
      report(progress);
    };
  }
  const Study& study = data.catalog.study;
  std::map<int, Indices> by_candidate;
  for (int i = 0; i < data.size(); ++i) by_candidate[data.series_of(i).candidate].push_back(i);
  for (const auto& [candidate, points] : by_candidate) {
    candidates_.push_back(candidate);
    conditions_.push_back(study.experiments.empty() ? Conditions() : study.experiments[candidate].conditions);
    for (const int i : points) sources_[i] = {count_of(candidates_) - 1, {0, data.points[i].slot}};
    if (!model_.simulator) ask_for_readings(count_of(candidates_) - 1, points);
  }
  predictor_->kept_variants = std::min(candidates_.size(), most_kept_variants);
  for (int i = 0; i < data.size(); ++i) has_moving_errors_ |= has_moving_error(i);
}

bool DataPredictor::has_moving_error(int point) const {
  return data_.measurement_of(point).relative_std || sources_[point].std.output >= 0;
}

// The model is asked for nothing but what was read. A std that is a formula becomes an output too, which
// gives its derivatives.
void DataPredictor::ask_for_readings(int request, const Indices& points) {
  std::vector<Prediction> outputs;
  std::map<std::string, int> positions;
  const auto ask = [&](const std::string& name, const Formula& formula, bool steady, double time) {
    const auto [known, is_new] = positions.try_emplace(name, count_of(outputs));
    if (is_new) outputs.push_back({name, formula, {}, steady});
    outputs[known->second].times.push_back(time);
    return known->second;
  };
  for (const int i : points) {
    const DataPoint& point = data_.points[i];
    const Prediction& given = *equation_of(data_.catalog.study, candidates_[request], data_.output_of(i));
    sources_[i].value.output = ask(given.name, given.formula, given.steady, point.time);
    if (!data_.measurement_of(i).std_by_reading) continue;
    const Formula& std = given.stds[given.stds.size() > 1 ? point.slot : 0];
    sources_[i].std_scale = given.std_scale;
    additive_(i) = std.number;
    if (std.text)
      sources_[i].std.output =
          ask(fmt::format("{}.std ({})", given.name, *std.text), std, given.steady, point.time);
  }
  for (Prediction& output : outputs) {
    std::ranges::sort(output.times);
    output.times.erase(std::unique(output.times.begin(), output.times.end()), output.times.end());
  }
  for (const int i : points) {
    for (Entry* entry : {&sources_[i].value, &sources_[i].std}) {
      if (entry->output < 0) continue;
      const std::vector<double>& times = outputs[entry->output].times;
      entry->row = static_cast<int>(std::ranges::lower_bound(times, data_.points[i].time) - times.begin());
    }
  }
  conditions_[request].outputs = std::move(outputs);
}

Expected DataPredictor::at(const Vector& parameters, Need need) {
  std::vector<NamedValue> values = model_.parameters;
  for (Index p = 0; NamedValue & value : values) value.value = parameters(p++);
  Demand demand{need};
  if (evaluations_++ > 0) demand.most_steps = allowed_step_growth * first_steps_ + allowed_spare_steps;
  for (const Effort effort : rising_efforts) {
    demand.effort = effort;
    bool improvable = false;
    Expected expected = predict(values, demand, improvable);
    if (need != Need::certified_rows || model_.simulator) return expected;
    measure_accuracy(values, expected);
    if (expected.inaccuracy <= model_.accuracy || !improvable || effort == Effort::utmost) return expected;
  }
  throw std::logic_error("the utmost effort is not the last");
}

Expected DataPredictor::predict(const std::vector<NamedValue>& values, Demand demand, bool& improvable) {
  std::vector<Request> requests;
  requests.reserve(conditions_.size());
  for (const Conditions& conditions : conditions_) requests.push_back({&conditions, &values});
  const std::vector<Forecast> forecasts = predictor_->predict(requests, demand, options_);
  const int columns = demand.need == Need::values ? 0 : count_of(values);
  work_ += data_.size() * (1.0 + columns);
  for (int k = 0; const Forecast& forecast : forecasts) {
    const long steps = forecast.failure ? std::min(demand.most_steps, 10 * first_steps_) : forecast.steps;
    work_ +=
        static_cast<double>(steps) * (count_of(model_.states) + count_of(model_.algebraic)) * (1 + columns);
    if (forecast.failure) reject_failure(k, forecast.failure);
    if (evaluations_ == 1) first_steps_ = std::max(first_steps_, forecast.steps);
    improvable |= forecast.improvable;
    ++k;
  }
  Expected expected = empty_expectation(data_.size(), columns);
  if (has_moving_errors_) expected.deviation_rows.setZero(data_.size(), columns);
  for (int i = 0; i < data_.size(); ++i) gather(i, forecasts[sources_[i].request].outputs, expected);
  return expected;
}

void DataPredictor::reject_failure(int request, const std::exception_ptr& failure) const try {
  std::rethrow_exception(failure);
} catch (const FieldError& error) {
  const Study& study = data_.catalog.study;
  if (study.experiments.empty()) throw;
  const Experiment& candidate = study.experiments[candidates_[request]];
  reject(field_under(candidate.conditions, experiment_field(study, candidates_[request]), error.field()),
         "in experiment '{}', {}", candidate.name, error.what());
}

void DataPredictor::gather(int point, const std::vector<Output>& outputs, Expected& expected) const {
  const Source& source = sources_[point];
  const Measurement& given = data_.measurement_of(point);
  const auto output = model_.simulator ? std::ranges::find(outputs, data_.output_of(point), &Output::name)
                                       : outputs.begin() + source.value.output;
  const auto place = [&] { return place_of(data_.data, *data_.points[point].source); };
  if (output == outputs.end() || std::isnan(output->values[source.value.row]))
    reject("model", "the simulator has no value for the reading at {}; correct it, or remove that row",
           place());
  copy_reading(*output, source.value.row, point, expected);
  const double value = expected.values(point);
  const Output* formula = source.std.output >= 0 ? &outputs[source.std.output] : nullptr;
  const double stated = formula != nullptr ? formula->values[source.std.row] : additive_(point);
  const double additive = stated * unit_of(source.std_scale, value);
  const double deviation = expected.deviations(point) = deviation_at(given, additive, value);
  if ((given.std_by_reading && !(stated > 0 && additive > 0)) ||
      !(deviation >= 1 / capacity::magnitude && deviation <= capacity::magnitude)) {
    reject(measurement_field(data_.series_of(point).measurement, "std"),
           "the reading at {} is predicted to be {:.6g}, with the error {:.6g}; {}", place(), value,
           given.std_by_reading ? stated : deviation,
           is_logarithmic(point) ? "on a logarithmic scale both must be above 0"
                                 : "give an error that stays above 0, say with std or min_std");
  }
  if (expected.rows.size() == 0 || !has_moving_error(point)) return;
  // σ² = a² + (relative·y)², where a is the stated std, or that times y. For ln y the deviation is σ/y.
  const double additive_share = deviation > given.min_std ? std::pow(additive / deviation, 2) : 0;
  double by_value =
      deviation > given.min_std ? std::pow(given.relative_std.value_or(0) / deviation, 2) * value : 0;
  if (is_logarithmic(point)) by_value += (additive_share - 1) / value;
  expected.deviation_rows.row(point) = by_value * expected.rows.row(point);
  if (formula != nullptr)
    expected.deviation_rows.row(point) += additive_share / stated * formula->rows.row(source.std.row);
}

void DataPredictor::measure_accuracy(const std::vector<NamedValue>& values, Expected& expected) const {
  const Eigen::RowVectorXd units = column_units(expected.rows, values, &model_);
  const auto largest_of = [&](const Matrix& rows) -> Vector {
    return (rows * units.asDiagonal()).cwiseAbs().rowwise().maxCoeff().cwiseQuotient(expected.deviations);
  };
  const Vector sizes = largest_of(expected.rows);
  const double least_size = sizes.maxCoeff() > 0 ? std::min(1.0, sizes.maxCoeff()) : 1;
  Vector errors = largest_of(expected.row_errors);
  for (int i = 0; i < data_.size(); ++i) {
    const double share = is_logarithmic(i)
                             ? 1 / expected.values(i)
                             : data_.measurement_of(i).relative_std.value_or(0) / expected.deviations(i);
    errors(i) += sizes(i) * std::min(1.0, share * expected.value_errors(i));
  }
  expected.inaccuracy = errors.cwiseQuotient(sizes.cwiseMax(least_size)).maxCoeff(&expected.least_accurate);
}

}  // namespace measopt

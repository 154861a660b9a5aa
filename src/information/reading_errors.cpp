#include "information/reading_errors.hpp"

#include <fast_float/fast_float.h>

#include <cmath>
#include <map>

#include "information/learned.hpp"
#include "numerics/disjoint_sets.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

constexpr const char* full_field = "errors.full_covariance";

std::pair<std::string, double> split_at_time(const std::string& label) {
  const std::size_t at = label.rfind('@');
  const char* end = label.data() + label.size();
  double time = 0;
  if (at != std::string::npos) {
    const auto parsed = fast_float::from_chars(label.data() + at + 1, end, time);
    if (parsed.ec == std::errc() && parsed.ptr == end && std::isfinite(time))
      return {label.substr(0, at), time};
  }
  reject(full_field, "the label '{}' must be name@time, or name:output@time", label);
}

double correlation_in(const Matrix& covariance, Index i, Index j) {
  return (covariance(i, j) + covariance(j, i)) / 2 /
         (std::sqrt(covariance(i, i)) * std::sqrt(covariance(j, j)));
}

std::optional<double> own_variance(const Measurement& given, int component) {
  return given.variances.empty() ? given.variance : given.variances[component];
}

void join_correlated(const Matrix& covariance, const std::vector<int>& owners, DisjointSets& sets) {
  for (int i = 0; i < count_of(owners); ++i) {
    for (int j = 0; j < i; ++j) {
      if (covariance(j, i) != 0) sets.join(owners[i], owners[j]);
    }
  }
}

}  // namespace

double deviation_at(const Measurement& given, double additive, double prediction) {
  if (!given.relative_std) return additive;
  return std::max(std::hypot(additive, *given.relative_std * prediction), given.min_std);
}

ReadingErrors::ReadingErrors(const Catalog& catalog)
    : catalog_(catalog),
      matrix_(catalog.study.errors.correlation.labels.empty() ? catalog.study.errors.covariance
                                                              : catalog.study.errors.correlation),
      alone_(std::make_shared<const ChannelCorrelation>(Matrix::Ones(1, 1))) {
  read_labels();
  for (int m = 0; m < count_of(catalog.study.measurements); ++m) check_source(m);
  for (const Series& series : catalog.series) check_series(series);
  check_field();
  find_clusters();
}

void ReadingErrors::read_labels() {
  const Study& study = catalog_.study;
  std::vector<std::string> labels;
  std::vector<int> owners;
  const bool has_matrix = !matrix_.labels.empty() || !study.errors.full_covariance.labels.empty();
  for (int m = 0; const Measurement& given : study.measurements) {
    first_channel_.push_back(count_of(owners));
    for (int c = 0; has_matrix && c < count_of(given.outputs); ++c) labels.push_back(channel_label(given, c));
    owners.resize(owners.size() + given.outputs.size(), m++);
  }
  channels_.resize(owners.size());
  for (int row = 0; const std::string& label : matrix_.labels) {
    const int index = position_of(
        label, labels, &matrix_ == &study.errors.covariance ? "errors.covariance" : "errors.correlation",
        "label");
    channels_[index].matrix_row = row++;
    covariance_owner_.push_back(owners[index]);
  }
  std::multimap<std::pair<int, double>, int> rows;
  for (int row = 0; const std::string& label : study.errors.full_covariance.labels) {
    const auto [name, time] = split_at_time(label);
    const int index = position_of(name, labels, full_field, "label");
    if (rows.contains({index, time}))
      reject(full_field, "the reading '{}' is given twice; remove one", label);
    rows.insert({{index, time}, row++});
    full_owner_.push_back(owners[index]);
  }
  for (const auto& [reading, row] : rows) {
    channels_[reading.first].full_times.push_back(reading.second);
    channels_[reading.first].full_rows.push_back(row);
  }
}

void ReadingErrors::check_source(int measurement) const {
  const Measurement& given = catalog_.study.measurements[measurement];
  const bool over_readings = in_full_matrix(measurement) || given.time_covariance.size() > 0;
  const int additive =
      int{given.variance.has_value()} + int{!given.variances.empty()} + int{given.std_by_reading};
  const int sources = std::max(additive, int{given.relative_std.has_value()}) +
                      int{given.time_covariance.size() > 0} + int{in_full_matrix(measurement)};
  const bool has_sizes = catalog_.study.errors.correlation.labels.empty();
  for (int c = 0; c < count_of(given.outputs); ++c) {
    const int row = channel(measurement, c).matrix_row;
    if (in_field(measurement) && (row >= 0 || over_readings)) {
      reject("errors.correlation_length",
             "the correlations of '{}' are given by its site and by a matrix; keep one", given.name);
    }
    if (sources == 0 && (row < 0 || !has_sizes)) {
      reject(measurement_field(measurement, "std"), "'{}' has no error; add std = ...{}",
             channel_label(given, c),
             has_sizes && !in_field(measurement) ? ", or give it a row in the covariance file" : "");
    }
    if (sources > 1 || (over_readings && (row >= 0 || given.correlation_time))) {
      reject(measurement_field(measurement, "std"), "the error of '{}' is given in two ways; keep one",
             given.name);
    }
    const std::optional<double> variance = own_variance(given, c);
    if (row < 0 || !variance || !has_sizes) continue;
    const double in_file = matrix_.values(row, row);
    if (std::abs(in_file - *variance) > 1e-5 * in_file) {
      reject(measurement_field(measurement, "std"),
             "'{}' has the variance {} here and {} in the covariance file; {}", channel_label(given, c),
             *variance, in_file,
             matrix_.values.diagonal().isOnes(1e-6)
                 ? "that looks like a matrix of correlations, so name it under [errors] as correlation"
                 : "correct the one that is wrong, or give only the file's");
    }
  }
}

void ReadingErrors::check_series(const Series& series) const {
  const Measurement& given = catalog_.measurement(series);
  const auto field = [&](const char* key) { return measurement_field(series.measurement, key); };
  if (given.time_covariance.size() > 0) {
    std::vector<std::string> labels;
    for (const double time : *series.times) labels.push_back(fmt::format("{}", time));
    check_matrix(given.time_covariance, labels, Definiteness::positive, field("time_covariance"));
  }
  for (int c = 0; c < count_of(given.outputs); ++c) {
    for (int scenario = 0; scenario < catalog_.scenario_count; ++scenario) {
      const Output& output = catalog_.output(series, c, scenario);
      if (given.std_by_reading && output.stds.empty()) {
        reject(field("std"), "the sensitivities give no std for '{}'; {}", output.name,
               catalog_.study.model ? "give that output a std" : "add a column named std");
      }
      if (given.relative_std && output.values.empty()) {
        reject(field("relative_std"),
               "relative_std needs the predictions of '{}'; use a [model], or add a column named value",
               output.name);
      }
      const Vector sizes = deviations(series, c, scenario);
      Index slot = 0;
      if (sizes.minCoeff(&slot) < 1 / capacity::magnitude) {
        reject(field("relative_std"),
               "'{}' is predicted to be 0 at time {}, so its error would be 0; add std or min_std",
               output.name, output.times[slot]);
      }
      if ((output.rows.rowwise().lpNorm<Eigen::Infinity>().array() > capacity::magnitude * sizes.array())
              .any()) {
        reject(field("std"),
               "the sensitivities of '{}' are over 1e100 times its error; rescale the parameters",
               output.name);
      }
    }
  }
}

bool ReadingErrors::in_field(int measurement) const {
  return catalog_.study.errors.correlation_length > 0 && catalog_.sites.place(measurement) >= 0;
}

void ReadingErrors::check_field() {
  constexpr double largest_condition = 1e6;
  const double length = catalog_.study.errors.correlation_length;
  if (length == 0) return;
  const auto nearest = catalog_.sites.tree().nearest_others();
  const auto closest = std::ranges::min_element(nearest);
  field_condition_ = 1 + length / closest->first;
  if (field_condition_ < largest_condition) return;
  const int first = catalog_.sites.measurements()[closest->second];
  const int second = catalog_.sites.measurements()[closest - nearest.begin()];
  reject(measurement_field(second, "name"),
         "'{}' and '{}' are {:g} apart, so correlation_length would give them the very same error; keep one, "
         "move one, "
         "or make them one measurement with several outputs",
         catalog_.study.measurements[first].name, catalog_.study.measurements[second].name, closest->first);
}

void ReadingErrors::find_clusters() {
  const Errors& errors = catalog_.study.errors;
  DisjointSets sets(catalog_.study.measurements.size());
  for (const int m : catalog_.sites.measurements()) {
    if (in_field(m)) sets.join(m, catalog_.sites.measurements()[0]);
  }
  join_correlated(matrix_.values, covariance_owner_, sets);
  join_correlated(errors.full_covariance.values, full_owner_, sets);
  cluster_indices_.resize(first_channel_.size());
  channels_in_cluster_.resize(first_channel_.size());
  for (const auto& measurements : sets.components()) {
    for (int next = 0; const int m : measurements) {
      cluster_indices_[m] = count_of(clusters_);
      channels_in_cluster_[m] = next;
      next += count_of(catalog_.study.measurements[m].outputs);
    }
    clusters_.push_back(make_cluster(measurements));
  }
}

Cluster ReadingErrors::make_cluster(const std::vector<int>& measurements) const {
  const Study& study = catalog_.study;
  const int first = measurements[0];
  if (in_full_matrix(first) || study.measurements[first].time_covariance.size() > 0)
    return {measurements, nullptr};
  std::vector<int> rows;
  for (const int m : measurements) {
    if (correlation_time(m) != correlation_time(first)) {
      reject(measurement_field(study.measurements[m].correlation_time ? m : first, "correlation_time"),
             "'{}' and '{}' are correlated, so they share one correlation_time; give it under [errors]",
             study.measurements[first].name, study.measurements[m].name);
    }
    for (int c = 0; c < count_of(study.measurements[m].outputs); ++c)
      rows.push_back(channel(m, c).matrix_row);
  }
  if (rows.size() == 1) return {measurements, alone_, correlation_time(first)};
  if (in_field(first)) return make_field(measurements);
  if (count_of(rows) > capacity::dense_covariance) {
    reject(measurement_field(first, "outputs"), "one reading has {} outputs; use at most {}", rows.size(),
           capacity::dense_covariance);
  }
  Matrix correlation = Matrix::Identity(count_of(rows), count_of(rows));
  for (int i = 0; i < count_of(rows); ++i) {
    for (int j = 0; j < i; ++j) {
      if (rows[i] < 0 || rows[j] < 0) continue;
      correlation(i, j) = correlation(j, i) = correlation_in(matrix_.values, rows[i], rows[j]);
    }
  }
  return {measurements, std::make_shared<const ChannelCorrelation>(std::move(correlation)),
          correlation_time(first)};
}

Cluster ReadingErrors::make_field(const std::vector<int>& measurements) const {
  std::vector<int> outputs;
  double readings = 0;
  for (const int m : measurements) {
    outputs.push_back(count_of(catalog_.study.measurements[m].outputs));
    for (const int s : catalog_.series_of_measurement[m])
      readings += outputs.back() * count_of(*catalog_.series[s].times);
  }
  auto field = std::make_shared<const ChannelCorrelation>(catalog_.sites.positions(), outputs,
                                                          catalog_.study.errors.correlation_length);
  // Whitening takes the square of the channels for each reading.
  const bool is_too_large =
      readings * std::pow(field->size(), 2) > std::pow(ChannelCorrelation::most_held, 3);
  return {measurements, std::move(field), correlation_time(measurements[0]), is_too_large};
}

Vector ReadingErrors::deviations(const Series& series, int component, int scenario) const {
  const Measurement& given = catalog_.measurement(series);
  const std::vector<double>& values = catalog_.output(series, component, scenario).values;
  Vector result = additive_deviations(series, component, scenario);
  for (Index slot = 0; given.relative_std && slot < result.size(); ++slot)
    result(slot) = deviation_at(given, result(slot), values[slot]);
  result *= deviation_factor(catalog_.study);
  return result;
}

Vector ReadingErrors::additive_deviations(const Series& series, int component, int scenario) const {
  const Measurement& given = catalog_.measurement(series);
  const Errors& errors = catalog_.study.errors;
  const Output& output = catalog_.output(series, component, scenario);
  const Index count = count_of(output.times);
  Vector additive = Vector::Constant(count, std::sqrt(own_variance(given, component).value_or(0)));
  if (given.std_by_reading) additive = Vector::Map(output.stds.data(), count);
  if (given.relative_std || given.std_by_reading) return additive;
  if (given.time_covariance.size() > 0) return given.time_covariance.diagonal().cwiseSqrt();
  if (in_full_matrix(series.measurement)) {
    Vector result(count);
    for (int slot = 0; slot < count; ++slot) {
      result(slot) = std::sqrt(errors.full_covariance.values.diagonal()(full_row(series, component, slot)));
    }
    return result;
  }
  const int row = channel(series.measurement, component).matrix_row;
  return row >= 0 && errors.correlation.labels.empty()
             ? Vector::Constant(count, std::sqrt(errors.covariance.values(row, row)))
             : additive;
}

std::vector<Reading> ReadingErrors::readings_of(const std::vector<int>& items) const {
  std::vector<Reading> readings;
  for (const int item : items) {
    const Series& series = catalog_.series_of(item);
    const int first = catalog_.items[item].slot;
    for (int slot = first; slot < (series.sensor ? count_of(*series.times) : first + 1); ++slot) {
      for (int component = 0; component < count_of(catalog_.measurement(series).outputs); ++component)
        readings.push_back({catalog_.items[item].series, slot, component, item, (*series.times)[slot]});
    }
  }
  std::ranges::stable_sort(readings, {}, &Reading::time);
  for (std::size_t i = 1; i < readings.size(); ++i) {
    if (same_time(readings[i - 1].time, readings[i].time)) readings[i].time = readings[i - 1].time;
  }
  return readings;
}

std::vector<Indices> ReadingErrors::independent_parts(const std::vector<Reading>& readings) const {
  const Cluster& cluster = cluster_of(catalog_.series[readings[0].series].measurement);
  DisjointSets sets(readings.size());
  for (int i = 1; i < count_of(readings); ++i) {
    if (cluster.correlation) {
      if (cluster.correlation_time > 0 || readings[i - 1].time == readings[i].time) sets.join(i - 1, i);
      continue;
    }
    const bool sample = !catalog_.series[readings[i].series].sensor;
    for (int j = 0; j < i; ++j) {
      if ((sample && readings[i].item == readings[j].item) ||
          given_correlation(readings[i], readings[j]) != 0)
        sets.join(i, j);
    }
  }
  return sets.components();
}

std::unique_ptr<Noise> ReadingErrors::correlation_of(const std::vector<Reading>& readings) const {
  const Cluster& cluster = cluster_of(catalog_.series[readings[0].series].measurement);
  if (!cluster.correlation) {
    return dense_noise(Matrix::NullaryExpr(count_of(readings), count_of(readings), [&](Index i, Index j) {
      return given_correlation(readings[i], readings[j]);
    }));
  }
  std::vector<double> times;
  std::vector<int> channels;
  for (const Reading& reading : readings) {
    times.push_back(reading.time);
    channels.push_back(channels_in_cluster_[catalog_.series[reading.series].measurement] + reading.component);
  }
  return markov_noise(cluster.correlation, cluster.correlation_time, std::move(times), std::move(channels));
}

double ReadingErrors::given_correlation(const Reading& a, const Reading& b) const {
  const Series& series = catalog_.series[a.series];
  if (in_full_matrix(series.measurement)) {
    return correlation_in(catalog_.study.errors.full_covariance.values, full_row(series, a.component, a.slot),
                          full_row(catalog_.series[b.series], b.component, b.slot));
  }
  return a.component == b.component
             ? correlation_in(catalog_.measurement(series).time_covariance, a.slot, b.slot)
             : 0;
}

const ReadingErrors::Channel& ReadingErrors::channel(int measurement, int component) const {
  return channels_[first_channel_[measurement] + component];
}

bool ReadingErrors::in_full_matrix(int measurement) const {
  for (int c = 0; c < count_of(catalog_.study.measurements[measurement].outputs); ++c) {
    if (!channel(measurement, c).full_rows.empty()) return true;
  }
  return false;
}

int ReadingErrors::full_row(const Series& series, int component, int slot) const {
  const Channel& covered = channel(series.measurement, component);
  const double time = (*series.times)[slot];
  const auto position = covered.full_times.empty() ? std::nullopt : slot_at(covered.full_times, time);
  if (!position || nearest_slot(*series.times, covered.full_times[*position]) != slot) {
    reject(full_field, "the matrix has no row '{}@{}'; give every reading of a measurement, or none",
           channel_label(catalog_.measurement(series), component), time);
  }
  return covered.full_rows[*position];
}

double ReadingErrors::correlation_time(int measurement) const {
  return catalog_.study.measurements[measurement].correlation_time.value_or(
      catalog_.study.errors.correlation_time);
}

}  // namespace measopt

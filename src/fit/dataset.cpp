#include "fit/dataset.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "measopt/result.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {

std::string place_of(const Data& data, const Observation& reading) {
  const std::string file = data.file.empty() ? "data" : data.file;
  return reading.line > 0 ? fmt::format("{}:{}", file, reading.line)
                          : fmt::format("{}, reading {}", file, &reading - data.readings.data() + 1);
}

const Prediction* equation_of(const Study& study, int candidate, const std::string& output) {
  if (!study.model || study.model->simulator) return nullptr;
  const bool has_own = !study.experiments.empty() && !study.experiments[candidate].conditions.outputs.empty();
  const auto& outputs = has_own ? study.experiments[candidate].conditions.outputs : study.model->outputs;
  return &*std::ranges::find(outputs, output, &Prediction::name);
}

Dataset::Dataset(const Catalog& catalog, const Data& data) : catalog(catalog), data(data), errors_(catalog) {
  std::map<std::pair<int, std::string>, int> known_runs;
  for (const Observation& reading : data.readings) {
    try {
      for (const std::optional<double>& number : {reading.time, reading.value}) {
        if (number && !(std::abs(*number) <= capacity::magnitude))
          reject("data", "{} is not a finite number below 1e100; replace it by one", *number);
      }
      if (reading.run.empty() && !catalog.study.variation.empty()) {
        reject("data",
               "under [variation] each run has parameters of its own, so the data must say which run each "
               "reading is from; add a column 'run' with a label for each");
      }
      const int candidate = catalog.candidate_named(reading.experiment, "data");
      const int run = known_runs.try_emplace({candidate, reading.run}, count_of(known_runs)).first->second;
      const int series = series_for(reading, candidate);
      for (const int component : components_for(reading, catalog.series[series]))
        add_points({.source = &reading, .series = series, .component = component, .run = run});
    } catch (const FieldError& error) {
      fail(reading, error.what());
    }
  }
  runs.resize(known_runs.size());
  values.resize(size());
  for (int i = 0; i < size(); ++i) {
    runs[points[i].run].push_back(i);
    values(i) = points[i].source->value.value_or(no_value);
  }
  for (const Indices& run : runs) correlate(run);
}

void Dataset::fail(const Observation& reading, const std::string& message) const {
  throw InputError(place_of(data, reading) + ": " + message);
}

int Dataset::series_for(const Observation& reading, int candidate) const {
  const int measurement = catalog.measurement_named(reading.measurement, "data");
  const Indices& all = catalog.series_of_measurement[measurement];
  const auto found =
      std::ranges::lower_bound(all, candidate, {}, [&](int own) { return catalog.series[own].candidate; });
  if (found != all.end() && catalog.series[*found].candidate == candidate) return *found;
  reject("data", "{} no output '{}' for '{}' to read; add it to the outputs there, or remove the row",
         reading.experiment.empty() ? "the study has" : "experiment '" + reading.experiment + "' has",
         catalog.study.measurements[measurement].outputs[0], reading.measurement);
}

Indices Dataset::components_for(const Observation& reading, const Series& series) const {
  const std::vector<std::string>& outputs = catalog.measurement(series).outputs;
  if (!reading.output.empty()) return {position_of(reading.output, outputs, "data", "output")};
  if (reading.value && outputs.size() > 1) {
    reject("data", "'{}' reads {}; say in a column 'output' which of them each value is", reading.measurement,
           listed(outputs, 5));
  }
  return first_indices(count_of(outputs));
}

std::string Dataset::fixed_times(const DataPoint& point) const {
  const Series& series = catalog.series[point.series];
  const Measurement& given = catalog.measurement(series);
  const Prediction* equation = equation_of(catalog.study, series.candidate, given.outputs[point.component]);
  if (equation == nullptr) {
    return catalog.study.model ? "a simulator gives values only at its own times; add this one to them"
                               : "a table has rows only for its own times; add one for this time";
  }
  if (equation->steady) return "it is read at the steady state; leave the time empty";
  if (!errors_.cluster_of(series.measurement).correlation)
    return "its errors come from a matrix over its own times; add this time to the study and to the matrix";
  if (given.std_by_reading && equation->stds.size() > 1)
    return "its std is listed for each of its own times; add this time to the output, with its std";
  return "";
}

void Dataset::add_points(DataPoint point) {
  const Observation& reading = *point.source;
  const Series& series = catalog.series[point.series];
  const std::vector<double>& times = *series.times;
  const Prediction* equation =
      equation_of(catalog.study, series.candidate, catalog.measurement(series).outputs[point.component]);
  if (reading.value && equation != nullptr && catalog.measurement(series).std_by_reading &&
      equation->std_scale != Scale::none && *reading.value <= 0) {
    reject("data", "the value is {}, but the error of '{}' is that of its logarithm; give a value above 0",
           *reading.value, reading.measurement);
  }
  if (!reading.time) {
    const bool needs_none = catalog.is_timeless(series) || (equation != nullptr && equation->steady);
    if (!needs_none && (reading.value || !series.sensor)) {
      reject("data", "the reading of '{}' has no time; give it one{}", reading.measurement,
             series.sensor ? ", with a row for each time at which the sensor logged" : "");
    }
    for (point.slot = 0; point.slot < count_of(times); ++point.slot) {
      point.time = times[point.slot];
      points.push_back(point);
    }
    return;
  }
  point.time = *reading.time;
  if (point.time < 0 && equation != nullptr && !catalog.study.model.value().states.empty()) {
    reject("data", "the time {} is before the start of the run at 0; count times from that start",
           point.time);
  }
  const std::optional<int> slot = slot_at(times, point.time);
  const std::string reason = fixed_times(point);
  if (slot && (!reason.empty() || same_time(times[*slot], point.time))) {
    point.slot = *slot;
    point.time = times[*slot];
  } else if (!reason.empty()) {
    reject("data", "'{}' has no time {}, and the nearest is {}: {}", reading.measurement, point.time,
           times[nearest_slot(times, point.time)], reason);
  }
  points.push_back(point);
}

void Dataset::correlate(Indices run) {
  const auto cluster_of = [&](int i) { return &errors_.cluster_of(series_of(i).measurement); };
  std::erase_if(run, [&](int i) {
    const Cluster& cluster = *cluster_of(i);
    return cluster.correlation && cluster.correlation_time == 0 && cluster.measurements.size() == 1 &&
           cluster.correlation->is_identity();
  });
  std::ranges::stable_sort(run, {}, [&](int i) { return points[i].time; });
  std::map<const Cluster*, Indices> firsts;
  std::map<std::tuple<int, double, int>, Indices> replicates;  // By series, time and number.
  std::map<std::tuple<int, double, int>, int> counts;          // By series, time and component.
  double earlier = -infinity;
  for (const int i : run) {
    DataPoint& point = points[i];
    if (std::isfinite(earlier) && same_time(earlier, point.time)) point.time = earlier;
    earlier = point.time;
    const int number = counts[{point.series, point.time, point.component}]++;
    (number == 0 ? firsts[cluster_of(i)] : replicates[{point.series, point.time, number}]).push_back(i);
    if (number == 0 || !warnings.empty() || measurement_of(i).replicates > number) continue;
    warnings.push_back(fmt::format(
        "{}: '{}' is read again at time {}, which counts as a replicate with an error of its own; if the "
        "readings are from different runs, tell them apart in a column 'run'",
        place_of(data, *point.source), point.source->measurement, point.time));
  }
  for (const auto& [cluster, members] : firsts) add_parts(members);
  for (const auto& [sample, members] : replicates) add_parts(members);
}

void Dataset::add_parts(const Indices& members) {
  std::vector<Reading> all;
  for (const int i : members)
    all.push_back({points[i].series, points[i].slot, points[i].component, i, points[i].time});
  for (const Indices& positions : errors_.independent_parts(all)) {
    if (positions.size() == 1) continue;
    Part& part = parts_.emplace_back();
    std::vector<Reading> readings;
    for (const int k : positions) part.points.push_back(readings.emplace_back(all[k]).item);
    part.noise = errors_.correlation_of(readings);
    log_det_ += part.noise->log_det(first_indices(count_of(readings)));
  }
}

Matrix Dataset::whitened(Matrix rows) const {
  for (const auto& [own, noise] : parts_)
    rows(own, Eigen::all) = noise->whiten(first_indices(count_of(own)), rows(own, Eigen::all));
  return rows;
}

Vector Dataset::solved(Vector column) const {
  for (const auto& [own, noise] : parts_) {
    const int count = count_of(own);
    column(own) = noise->solve(first_indices(count), Vector::Zero(count), Vector(column(own))).col(0);
  }
  return column;
}

Vector Dataset::additive_deviations(int scenario) const {
  std::map<std::pair<int, int>, Vector> by_channel;
  Vector result(size());
  for (int i = 0; i < size(); ++i) {
    const auto [known, is_new] = by_channel.try_emplace({points[i].series, points[i].component});
    if (is_new) known->second = errors_.additive_deviations(series_of(i), points[i].component, scenario);
    result(i) = known->second(std::max(0, points[i].slot));
  }
  return result;
}

}  // namespace measopt

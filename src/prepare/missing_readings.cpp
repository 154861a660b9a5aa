#include "prepare/missing_readings.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "numerics/linalg.hpp"

namespace measopt {
namespace {

/// By output.
using MissingTimes = std::map<std::string, std::set<double>>;

void share_within_measurements(const std::vector<Measurement>& measurements, MissingTimes& missing) {
  const MissingTimes own = missing;
  std::map<std::string, std::set<double>> useless;  // To every measurement that reads the output.
  for (const Measurement& given : measurements) {
    std::set<double> times;
    for (const std::string& name : given.outputs) {
      if (const auto found = own.find(name); found != own.end())
        times.insert(found->second.begin(), found->second.end());
    }
    for (const std::string& name : given.outputs)
      std::erase_if(useless.try_emplace(name, times).first->second,
                    [&](double time) { return !times.contains(time); });
  }
  for (auto& [name, times] : useless) missing[name].merge(times);
}

void drop_times(const std::set<double>& times, Output& output) {
  Indices kept = first_indices(count_of(output.times));
  std::erase_if(kept, [&](int slot) { return times.contains(output.times[slot]); });
  for (Matrix* matrix : {&output.rows, &output.row_errors}) {
    if (matrix->size() > 0) *matrix = rows_of(*matrix, kept);
  }
  for (std::vector<double>* numbers : {&output.times, &output.values, &output.value_errors}) {
    if (numbers->empty()) continue;
    for (int k = 0; k < count_of(kept); ++k) (*numbers)[k] = (*numbers)[kept[k]];
    numbers->resize(kept.size());
  }
}

}  // namespace

void drop_missing_readings(std::span<Sensitivities> tables, const std::vector<Measurement>& measurements) {
  MissingTimes missing;
  for (const Sensitivities& table : tables) {
    for (const Output& output : table.outputs) {
      for (int slot = 0; slot < count_of(output.values); ++slot) {
        if (std::isnan(output.values[slot])) missing[output.name].insert(output.times[slot]);
      }
    }
  }
  if (missing.empty()) return;
  share_within_measurements(measurements, missing);
  for (Sensitivities& table : tables) {
    for (Output& output : table.outputs) drop_times(missing[output.name], output);
    std::erase_if(table.outputs, [](const Output& output) { return output.times.empty(); });
  }
}

}  // namespace measopt

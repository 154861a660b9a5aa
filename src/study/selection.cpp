#include "study/selection.hpp"

#include <algorithm>
#include <map>

#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

std::vector<int> sorted_set(std::vector<int> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

const Series& series_for(const Catalog& catalog, const PlanEntry& entry) {
  const int measurement = catalog.measurement_named(entry.measurement, "plan");
  const bool plain = catalog.experiment_count == 1 && entry.experiment.empty();
  const int experiment =
      plain ? 0 : position_of(entry.experiment, names_of(catalog.study.experiments), "plan", "experiment");
  for (const int index : catalog.series_of_measurement[measurement]) {
    if (catalog.series[index].experiment == experiment) return catalog.series[index];
  }
  reject("plan", "experiment '{}' has no output for '{}'; remove the entry", entry.experiment,
         entry.measurement);
}

}  // namespace

std::vector<int> used_measurements(const Catalog& catalog, const Selection& selection) {
  std::vector<int> used;
  used.reserve(selection.size());
  for (const Pick& pick : selection) used.push_back(catalog.series_of(pick.item).measurement);
  return sorted_set(std::move(used));
}

std::vector<int> run_experiments(const Catalog& catalog, const Selection& selection) {
  std::vector<int> run;
  for (int experiment = 0; experiment < catalog.experiment_count; ++experiment) {
    if (catalog.always_run(experiment)) run.push_back(experiment);
  }
  if (count_of(run) == catalog.experiment_count) return run;
  for (const Pick& pick : selection) run.push_back(catalog.series_of(pick.item).experiment);
  return sorted_set(std::move(run));
}

double cost_of(const Catalog& catalog, const Selection& selection) {
  double cost = 0;
  for (const Pick& pick : selection) cost += pick.count * catalog.item_cost(catalog.series_of(pick.item));
  const std::vector<int> used = used_measurements(catalog, selection);
  for (const int measurement : used) cost += catalog.study.measurements[measurement].install_cost;
  const auto is_used = [&](int measurement) { return std::ranges::binary_search(used, measurement); };
  for (int i = 0; i < count_of(catalog.installation_members); ++i) {
    if (std::ranges::any_of(catalog.installation_members[i], is_used))
      cost += catalog.study.installations[i].cost;
  }
  for (const int experiment : run_experiments(catalog, selection))
    cost += catalog.experiment_cost(experiment);
  return cost;
}

Selection everything(const Catalog& catalog) {
  Selection selection;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    if (catalog.items[item].most > 0) selection.push_back({item, catalog.items[item].most});
  }
  return selection;
}

Selection with_one_more(Selection selection, int item) {
  auto place = std::ranges::lower_bound(selection, item, {}, &Pick::item);
  if (place == selection.end() || place->item != item) place = selection.insert(place, {item, 0});
  ++place->count;
  return selection;
}

Selection with_one_fewer(Selection selection, int position) {
  if (--selection[position].count == 0) selection.erase(selection.begin() + position);
  return selection;
}

int count_in(const Selection& selection, int item) {
  const auto pick = std::ranges::lower_bound(selection, item, {}, &Pick::item);
  return pick != selection.end() && pick->item == item ? pick->count : 0;
}

Plan to_plan(const Catalog& catalog, const Selection& selection) {
  Plan plan;
  const Series* current = nullptr;
  for (const Pick& pick : selection) {
    const Series& series = catalog.series_of(pick.item);
    if (&series != current) {
      plan.push_back({catalog.measurement(series).name, {}, catalog.experiment_name(series.experiment)});
      current = &series;
    }
    if (!series.sensor)
      plan.back().times.insert(plan.back().times.end(), pick.count, catalog.time(pick.item));
  }
  return plan;
}

Selection to_selection(const Catalog& catalog, const Plan& plan) {
  std::map<int, int> counts;
  for (const PlanEntry& entry : plan) {
    const Series& series = series_for(catalog, entry);
    if (entry.times.empty() && !series.sensor && catalog.is_timeless(series)) {
      ++counts[series.first_item];
    } else if (series.sensor != entry.times.empty()) {
      reject("plan", "'{}' is {}", entry.measurement,
             series.sensor ? "a sensor, read at all its times; give it no time" : "sampled; give its times");
    }
    if (series.sensor) counts[series.first_item] = 1;
    for (const double time : entry.times) {
      const auto slot = slot_at(*series.times, time);
      if (!slot) {
        reject("plan", "'{}' has no candidate time {}; use the nearest, {}, or add the time to the study",
               entry.measurement, time, (*series.times)[nearest_slot(*series.times, time)]);
      }
      ++counts[series.first_item + *slot];
    }
  }
  Selection selection;
  for (const auto& [item, count] : counts) selection.push_back({item, count});
  return selection;
}

}  // namespace measopt

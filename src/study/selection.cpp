#include "study/selection.hpp"

#include <algorithm>
#include <map>

#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

int candidate_for(const Catalog& catalog, const PlanEntry& entry) {
  return catalog.candidate_count == 1 && entry.experiment.empty()
             ? 0
             : catalog.candidate_named(entry.experiment, "plan");
}

/// The campaign of each candidate for which the plan gives a number of runs.
std::map<int, int> repeated_in(const Catalog& catalog, const Plan& plan) {
  std::map<int, int> campaigns;
  for (const PlanEntry& entry : plan) {
    if (!entry.runs) continue;
    const int candidate = candidate_for(catalog, entry);
    const int campaign = catalog.campaign_with(candidate, *entry.runs);
    const std::string name =
        catalog.study.experiments.empty() ? "the experiment" : "'" + catalog.campaign_name(campaign) + "'";
    if (catalog.runs(campaign) != *entry.runs) {
      reject("plan",
             "{} can't have {} runs; give it {}, or allow that many with max_runs under [[experiment]]", name,
             *entry.runs, catalog.runs(campaign));
    }
    if (const int earlier = campaigns.try_emplace(candidate, campaign).first->second; earlier != campaign) {
      reject("plan", "{} has both {} and {} runs; give one number, since all its runs share a schedule", name,
             catalog.runs(earlier), *entry.runs);
    }
  }
  return campaigns;
}

const Series& series_for(const Catalog& catalog, const PlanEntry& entry, const std::map<int, int>& repeated) {
  const std::vector<int>& own =
      catalog.series_of_measurement[catalog.measurement_named(entry.measurement, "plan")];
  const int candidate = candidate_for(catalog, entry);
  const int campaign =
      repeated.contains(candidate) ? repeated.at(candidate) : catalog.first_campaign(candidate);
  const auto found =
      std::ranges::lower_bound(own, campaign, {}, [&](int s) { return catalog.series[s].campaign; });
  if (found != own.end() && catalog.series[*found].campaign == campaign) return catalog.series[*found];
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

std::vector<int> campaigns_in(const Catalog& catalog, const Selection& selection) {
  if (catalog.campaign_count == 1 && catalog.always_run(0)) return {0};
  std::vector<int> run;
  run.reserve(selection.size());
  for (const Pick& pick : selection) run.push_back(catalog.series_of(pick.item).campaign);
  const int measured = count_of(run);
  for (const int candidate : catalog.required_candidates) {
    const auto next =
        std::lower_bound(run.begin(), run.begin() + measured, catalog.first_campaign(candidate));
    if (next == run.begin() + measured || catalog.candidate_of(*next) != candidate)
      run.push_back(catalog.first_campaign(candidate));
  }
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
  for (const int campaign : campaigns_in(catalog, selection)) cost += catalog.campaign_cost(campaign);
  return cost;
}

Selection everything(const Catalog& catalog) {
  Selection selection;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    const Series& series = catalog.series_of(item);
    if (catalog.items[item].most > 0 && series.campaign + 1 == catalog.first_campaign(series.candidate + 1))
      selection.push_back({item, catalog.items[item].most});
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

std::vector<std::span<const Pick>> by_campaign(const Catalog& catalog, const Selection& selection) {
  std::vector<std::span<const Pick>> parts;
  for (auto first = selection.begin(); first != selection.end(); first += count_of(parts.back())) {
    const int campaign = catalog.series_of(first->item).campaign;
    parts.emplace_back(first, std::find_if(first, selection.end(), [&](const Pick& pick) {
                         return catalog.series_of(pick.item).campaign != campaign;
                       }));
  }
  return parts;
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
      plan.push_back({catalog.measurement(series).name, {}, catalog.campaign_name(series.campaign)});
      if (catalog.has_repeats()) plan.back().runs = series.runs;
      current = &series;
    }
    if (!series.sensor)
      plan.back().times.insert(plan.back().times.end(), pick.count, catalog.time(pick.item));
  }
  return plan;
}

Selection to_selection(const Catalog& catalog, const Plan& plan) {
  const std::map<int, int> repeated = repeated_in(catalog, plan);
  std::map<int, int> counts;
  for (const PlanEntry& entry : plan) {
    const Series& series = series_for(catalog, entry, repeated);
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

#include "formulation/reduction.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include "study/times.hpp"

namespace measopt {
namespace {

/// A column's bound stays far from the largest int.
constexpr long most_merged = 100'000'000;

bool has_close_pair(std::vector<double> times, double interval) {
  if (interval == 0) return false;
  std::ranges::sort(times);
  return std::ranges::adjacent_find(times, [&](double a, double b) { return within(a, b, interval); }) !=
         times.end();
}

void drop_idle_limits(const Catalog& catalog, Reduction& reduction) {
  std::vector<double> by_measurement(catalog.study.measurements.size());
  std::vector<std::vector<double>> times(catalog.campaign_count);
  double total = 0;
  for (int s = 0; const Series& series : catalog.series) {
    double& interval = reduction.own_intervals[s++];
    if (series.sensor || !has_close_pair(*series.times, interval)) interval = 0;
    for (int item = series.first_item; !series.sensor && item < series.first_item + series.item_count;
         ++item) {
      by_measurement[series.measurement] += 1.0 * reduction.most[item] * series.runs;
      total += 1.0 * reduction.most[item] * series.runs;
      if (reduction.min_interval > 0) times[series.campaign].push_back(catalog.time(item));
    }
  }
  for (int m = 0; std::optional<int> & most : reduction.own_max_samples) {
    if (most >= by_measurement[m++]) most.reset();
  }
  if (reduction.max_samples >= total) reduction.max_samples.reset();
  if (std::ranges::none_of(times,
                           [&](const auto& own) { return has_close_pair(own, reduction.min_interval); }))
    reduction.min_interval = 0;
  if (reduction.max_samples) total = *reduction.max_samples;
  std::erase_if(reduction.shifts, [&](const Shift& shift) { return shift.max_samples >= total; });
  std::erase_if(reduction.quotas, [](const Quota& quota) {
    return quota.at_least == 0 && quota.at_most >= count_of(quota.measurements);
  });
}

// Under variation a switch also counts the runs over which a campaign's readings are spread.
void choose_switches(const Problem& problem, Reduction& reduction) {
  const Catalog& catalog = problem.catalog;
  std::vector<bool> has_duties(catalog.campaign_count);
  for (const int item : catalog.required_items) has_duties[catalog.series_of(item).campaign] = true;
  for (int e = 0; e < catalog.campaign_count; ++e) {
    if (catalog.campaign_cost(e) == 0 && !has_duties[e] &&
        catalog.sibling_count(catalog.candidate_of(e)) == 1)
      reduction.is_optional[e] = false;
    if (problem.fisher.dilutes()) reduction.is_optional[e] = true;
  }
  std::erase_if(reduction.installations, [&](int i) { return catalog.study.installations[i].cost == 0; });
}

/// By measurement: whether a cost or a limit tells its samples from those of another.
std::vector<bool> distinct_measurements(const Catalog& catalog, const Reduction& reduction) {
  std::vector<bool> distinct;
  for (int m = 0; const Measurement& given : catalog.study.measurements) {
    distinct.push_back(reduction.own_max_samples[m] || reduction.is_crowded[m] || given.install_cost > 0 ||
                       given.required);
    ++m;
  }
  for (const Quota& quota : reduction.quotas) {
    for (const int m : quota.measurements) distinct[m] = true;
  }
  for (const int i : reduction.installations) {
    for (const int m : catalog.installation_members[i]) distinct[m] = true;
  }
  return distinct;
}

void merge_duplicates(const Problem& problem, Reduction& reduction) {
  const Catalog& catalog = problem.catalog;
  if (!reduction.shifts.empty()) return;
  const std::vector<bool> distinct = distinct_measurements(catalog, reduction);
  std::vector<std::pair<std::size_t, int>> hashed;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    const Item& own = catalog.items[item];
    if (own.most == 0 || own.required || catalog.series[own.series].sensor ||
        reduction.interval(catalog, own.series) > 0 || problem.fisher.is_coupled_sample(item))
      continue;
    const auto rows = problem.fisher.solo(item);
    const std::string_view bytes(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(double));
    hashed.emplace_back(std::hash<std::string_view>()(bytes), item);
  }
  std::ranges::sort(hashed);
  const auto are_interchangeable = [&](int a, int b) {
    const Series& first = catalog.series_of(a);
    const Series& second = catalog.series_of(b);
    return (first.measurement == second.measurement ||
            (!distinct[first.measurement] && !distinct[second.measurement])) &&
           (first.campaign == second.campaign ||
            (!reduction.is_optional[first.campaign] && !reduction.is_optional[second.campaign])) &&
           catalog.item_cost(first) == catalog.item_cost(second) && first.runs == second.runs &&
           first.readings_per_pick == second.readings_per_pick &&
           problem.fisher.solo(a).rows() == problem.fisher.solo(b).rows() &&
           problem.fisher.solo(a) == problem.fisher.solo(b);
  };
  for (int k = 1, leader = hashed.empty() ? 0 : hashed[0].second; k < count_of(hashed); ++k) {
    const int item = hashed[k].second;
    if (hashed[k].first == hashed[k - 1].first && are_interchangeable(leader, item) &&
        long{reduction.most[leader]} + reduction.most[item] <= most_merged) {
      reduction.most[leader] += std::exchange(reduction.most[item], 0);
      reduction.duplicates[leader].push_back(item);
    } else {
      leader = item;
    }
  }
}

}  // namespace

Reduction::Reduction(const Catalog& catalog)
    : installations(first_indices(count_of(catalog.installation_members))),
      quotas(catalog.quotas),
      max_samples(catalog.study.limits.max_samples),
      min_interval(catalog.study.limits.min_interval),
      shifts(catalog.study.limits.shifts),
      is_crowded(catalog.study.measurements.size()) {
  for (int place = 0; const auto& [distance, other] : catalog.sites.tree().nearest_others())
    is_crowded[catalog.sites.measurements()[place++]] = distance < catalog.sites.reach();
  for (const Item& item : catalog.items) most.push_back(item.most);
  for (int e = 0; e < catalog.campaign_count; ++e) is_optional.push_back(!catalog.always_run(e));
  for (const Measurement& given : catalog.study.measurements) own_max_samples.push_back(given.max_samples);
  for (const Series& series : catalog.series)
    own_intervals.push_back(catalog.measurement(series).min_interval);
}

Reduction Reduction::of(const Problem& problem) {
  Reduction reduction(problem.catalog);
  drop_idle_limits(problem.catalog, reduction);
  choose_switches(problem, reduction);
  merge_duplicates(problem, reduction);
  return reduction;
}

Selection Reduction::restore(const Catalog& catalog, Selection plan) const {
  if (duplicates.empty()) return plan;
  for (int k = count_of(plan) - 1; k >= 0; --k) {
    const auto found = duplicates.find(plan[k].item);
    if (found == duplicates.end()) continue;
    int left = plan[k].count;
    left -= plan[k].count = std::min(left, catalog.items[plan[k].item].most);
    for (auto item = found->second.begin(); left > 0 && item != found->second.end(); ++item) {
      plan.push_back({*item, std::min(left, catalog.items[*item].most)});
      left -= plan.back().count;
    }
  }
  std::ranges::sort(plan, {}, &Pick::item);
  return plan;
}

}  // namespace measopt

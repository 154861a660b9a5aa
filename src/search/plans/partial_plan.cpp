#include "search/plans/partial_plan.hpp"

#include <algorithm>

#include "study/times.hpp"

namespace measopt {

PartialPlan::PartialPlan(const Layout& layout)
    : catalog_(layout.problem.catalog),
      limits_(layout.reduction),
      quotas_of_(catalog_.study.measurements.size()),
      installations_of_(quotas_of_.size()),
      sampled_in_(catalog_.campaign_count),
      cost_(layout.fixed_cost),
      counts_(catalog_.items.size()),
      blocks_(counts_.size()),
      places_(counts_.size()),
      by_measurement_(quotas_of_.size()),
      by_campaign_(catalog_.campaign_count),
      by_candidate_(catalog_.candidate_count),
      crowding_(quotas_of_.size()),
      by_quota_(limits_.quotas.size()),
      by_installation_(catalog_.installation_members.size()) {
  for (int s = 0; s < count_of(catalog_.series); ++s) {
    pick_costs_.push_back(catalog_.item_cost(catalog_.series[s]));
    if (!catalog_.series[s].sensor) sampled_in_[catalog_.series[s].campaign].push_back(s);
  }
  for (int q = 0; q < count_of(limits_.quotas); ++q) {
    for (const int m : limits_.quotas[q].measurements) quotas_of_[m].push_back(q);
  }
  for (const int i : limits_.installations) {
    for (const int m : catalog_.installation_members[i]) installations_of_[m].push_back(i);
  }
  for (int e = 0; e < catalog_.campaign_count; ++e) campaign_costs_.push_back(catalog_.extra_cost(e));
}

bool PartialPlan::includes(int campaign) const {
  const int candidate = catalog_.candidate_of(campaign);
  return by_candidate_[candidate] > 0
             ? by_campaign_[campaign] > 0
             : catalog_.is_required(candidate) && campaign == catalog_.first_campaign(candidate);
}

double PartialPlan::money() const { return budget_ * (1 + slack / 2) - cost_; }

double PartialPlan::opening_cost(int series) const {
  const Series& own = catalog_.series[series];
  double cost = by_campaign_[own.campaign] > 0 ? 0 : campaign_costs_[own.campaign];
  if (uses(own.measurement)) return cost;
  for (const int i : installations_of_[own.measurement])
    cost += by_installation_[i] > 0 ? 0 : catalog_.study.installations[i].cost;
  return cost + catalog_.measurement(own).install_cost;
}

void PartialPlan::change(int item, int by) {
  const int index = catalog_.items[item].series;
  const Series& series = catalog_.series[index];
  if (by > 0) cost_ += opening_cost(index);
  const bool was_used = uses(series.measurement);
  by_measurement_[series.measurement] += long{by} * series.runs;
  by_campaign_[series.campaign] += by;
  by_candidate_[series.candidate] += by;
  if (was_used != uses(series.measurement)) {
    for (const int q : quotas_of_[series.measurement]) by_quota_[q] += was_used ? -1 : 1;
    for (const int i : installations_of_[series.measurement]) by_installation_[i] += was_used ? -1 : 1;
    if (const Sites& sites = catalog_.sites; limits_.is_crowded[series.measurement]) {
      sites.for_each_too_close(sites.place(series.measurement), [&](int other) {
        crowding_[sites.measurements()[other]] += was_used ? -1 : 1;
      });
    }
  }
  cost_ += by * pick_costs_[index] - (by < 0 ? opening_cost(index) : 0);
  picks_ += by;
  samples_ += series.sensor ? 0 : long{by} * series.runs;
  counts_[item] += by;
  if (counts_[item] == by) {
    places_[item] = count_of(picked_);
    picked_.push_back(item);
    block_around(item, 1);
  } else if (counts_[item] == 0) {
    places_[picked_.back()] = places_[item];
    picked_[places_[item]] = picked_.back();
    picked_.pop_back();
    block_around(item, -1);
  }
}

void PartialPlan::block_around(int item, int by) {
  const int own = catalog_.items[item].series;
  if (limits_.interval(catalog_, own) == 0) return;
  const double time = catalog_.time(item);
  for (const int s : sampled_in_[catalog_.series[own].campaign]) {
    const double interval = s == own ? limits_.interval(catalog_, own) : limits_.min_interval;
    if (interval == 0) continue;
    const std::vector<double>& times = *catalog_.series[s].times;
    auto near =
        std::ranges::partition_point(times, [&](double earlier) { return !within(earlier, time, interval); });
    for (; near != times.end() && within(time, *near, interval); ++near)
      blocks_[catalog_.series[s].first_item + (near - times.begin())] += by;
  }
  blocks_[item] -= by;
}

double PartialPlan::room_in_series(int series) const {
  const Series& own = catalog_.series[series];
  if (crowding_[own.measurement] > 0 || by_candidate_[own.candidate] > by_campaign_[own.campaign]) return 0;
  const double left = money() - opening_cost(series);
  if (left < pick_costs_[series]) return 0;
  const auto is_full = [&](int q) { return by_quota_[q] >= limits_.quotas[q].at_most; };
  if (!uses(own.measurement) && std::ranges::any_of(quotas_of_[own.measurement], is_full)) return 0;
  double room = pick_costs_[series] > 0 ? left / pick_costs_[series] : infinity;
  if (own.sensor) return room;
  if (const auto most = limits_.own_max_samples[own.measurement])
    room = std::min(room, static_cast<double>(*most - by_measurement_[own.measurement]) / own.runs);
  return limits_.max_samples ? std::min(room, static_cast<double>(*limits_.max_samples - samples_) / own.runs)
                             : room;
}

int PartialPlan::room_at(int item) const {
  const int room = blocks_[item] > 0 ? 0 : catalog_.items[item].most - counts_[item];
  return room == 0 || limits_.shifts.empty() || catalog_.series_of(item).sensor
             ? room
             : std::min(room, room_in_shifts(item));
}

int PartialPlan::room(int item) const {
  return static_cast<int>(std::min<double>(room_at(item), room_in_series(catalog_.items[item].series)));
}

int PartialPlan::room_in_shifts(int item) const {
  const double time = catalog_.time(item);
  int room = std::numeric_limits<int>::max();
  for (const Shift& shift : limits_.shifts) {
    std::vector<std::pair<double, int>> near{{time, 0}};
    for (const int other : picked_) {
      const Series& series = catalog_.series_of(other);
      const double when = catalog_.time(other);
      if (!series.sensor && series.campaign == catalog_.series_of(item).campaign &&
          within(std::min(when, time), std::max(when, time), shift.length))
        near.emplace_back(when, counts_[other]);
    }
    for (const auto& [start, unused] : near) {
      int left = shift.max_samples;
      for (const auto& [when, count] : near)
        left -= when >= start && within(start, when, shift.length) ? count : 0;
      if (start <= time) room = std::min(room, std::max(left, 0));
    }
  }
  return room;
}

Selection PartialPlan::selection() const {
  Selection selection;
  selection.reserve(picked_.size());
  for (const int item : picked_) selection.push_back({item, counts_[item]});
  std::ranges::sort(selection, {}, &Pick::item);
  return selection;
}

}  // namespace measopt

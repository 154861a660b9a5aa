#include "search/plans/kicks.hpp"

#include <algorithm>
#include <array>

namespace measopt {

int Kicks::early_rank(std::size_t count) {
  std::size_t range = 2;
  while (range < count && below(3) > 0) range *= 2;
  return below(std::min(range, count));
}

int Kicks::random_pick() { return moves_.plan().picked()[below(moves_.plan().picked().size())]; }

// An opening cost is spread over the samples that follow, and how many those are is not known yet.
double Kicks::opening_share() { return std::array{1.0, 0.3, 0.1, 0.0}.at(below(4)); }

void Kicks::add_at_random(int count) {
  for (int attempt = 0; count > 0 && attempt < 20; ++attempt) {
    // Beside a pick or anywhere, since most series may have a cost of opening.
    const bool beside = !moves_.plan().picked().empty() && attempt % 2 == 1;
    const Series& series =
        beside ? catalog_.series_of(random_pick()) : catalog_.series[below(catalog_.series.size())];
    const int item = series.first_item + below(series.item_count);
    if (moves_.plan().room(item) == 0) continue;
    moves_.change(item, 1);
    --count;
  }
}

Selection Kicks::drop(const std::function<bool(const Series&)>& leaves) {
  Selection dropped = moves_.plan().selection();
  std::erase_if(dropped, [&](const Pick& pick) { return !leaves(catalog_.series_of(pick.item)); });
  for (const Pick& pick : dropped) moves_.change(pick.item, -pick.count);
  return dropped;
}

bool Kicks::restart(const Deadline& deadline) {
  moves_.go_to({});
  add_at_random(1 + below(catalog_.parameter_count));
  return moves_.fill({opening_share()}, deadline);
}

bool Kicks::kick(const Deadline& deadline) {
  if (moves_.plan().picked().empty()) return restart(deadline);
  if (!layout_.site_columns.empty() && below(3) > 0) return shove(deadline);
  if (catalog_.campaign_count > catalog_.candidate_count && below(3) == 0) return change_runs(deadline);
  const bool has_switches = std::ranges::any_of(layout_.series, [&](const Layout::SeriesColumns& series) {
    return std::ranges::any_of(series.gates,
                               [&](int gate) { return gate != series.count && layout_.costs[gate] > 0; });
  });
  switch (below(!layout_.optional_campaigns.empty() ? 6 : has_switches ? 3 : 1)) {
    case 0:
      return replace_picks(deadline);
    case 1:
      return close_switch(deadline);
    case 2:
      return open_switch(deadline);
    default:
      return move_schedule(deadline);
  }
}

bool Kicks::replace_picks(const Deadline& deadline) {
  const int count = 2 + below(3);
  for (int k = 0; k < count && !moves_.plan().picked().empty(); ++k) moves_.change(random_pick(), -1);
  add_at_random(1 + below(count));
  return moves_.fill({opening_share()}, deadline);
}

bool Kicks::shove(const Deadline& deadline) {
  const Sites& sites = catalog_.sites;
  const int from = sites.place(catalog_.series_of(random_pick()).measurement);
  std::vector<int> near;
  if (from >= 0) sites.for_each_too_close(from, [&](int place) { near.push_back(place); });
  if (near.empty()) return replace_picks(deadline);
  std::ranges::sort(near, {}, [&](int place) {
    return std::pair(distance_between(sites.positions()[from], sites.positions()[place]), place);
  });
  const int to = near[below(3) == 0 ? below(near.size()) : early_rank(near.size())];
  drop([&](const Series& series) {
    const int place = sites.place(series.measurement);
    return place >= 0 && sites.are_too_close(place, to);
  });
  const std::vector<int>& own = catalog_.series_of_measurement[sites.measurements()[to]];
  if (own.empty()) return moves_.fill({opening_share()}, deadline);
  const Series& series = catalog_.series[own[below(own.size())]];
  if (const int item = series.first_item + below(series.item_count); moves_.plan().room(item) > 0)
    moves_.change(item, 1);
  return moves_.fill({opening_share()}, deadline);
}

bool Kicks::close_switch(const Deadline& deadline) {
  const Series& chosen = catalog_.series_of(random_pick());
  const bool whole_campaign = layout_.reduction.is_optional[chosen.campaign] && below(4) > 0;
  const auto is_closed = [&](const Series& series) {
    return whole_campaign ? series.campaign == chosen.campaign : series.measurement == chosen.measurement;
  };
  drop(is_closed);
  return moves_.fill({opening_share(), std::not_fn(is_closed)}, deadline);
}

bool Kicks::open_switch(const Deadline& deadline) {
  const PartialPlan& plan = moves_.plan();
  const double* const rises = moves_.rises();
  std::vector<int> closed;
  for (int s = 0; s < count_of(catalog_.series); ++s) {
    const double* const first = rises + catalog_.series[s].first_item;
    if (plan.opening_cost(s) > 0)
      closed.push_back(
          static_cast<int>(std::max_element(first, first + catalog_.series[s].item_count) - rises));
  }
  if (closed.empty()) return replace_picks(deadline);
  std::ranges::stable_sort(closed, {}, [&](int item) { return -rises[item]; });
  const int item = closed[early_rank(closed.size())];
  while (plan.room(item) == 0 && !plan.picked().empty()) moves_.change(random_pick(), -1);
  if (plan.room(item) > 0) moves_.change(item, 1);
  return moves_.fill({opening_share()}, deadline);
}

bool Kicks::change_runs(const Deadline& deadline) {
  const PartialPlan& plan = moves_.plan();
  const Series& chosen = catalog_.series_of(random_pick());
  const int step = 1 + early_rank(1 + chosen.runs / 2);
  const int to = catalog_.campaign_with(chosen.candidate, chosen.runs + (below(2) == 0 ? step : -step));
  Selection schedule = drop([&](const Series& series) { return series.campaign == chosen.campaign; });
  // The money for more runs comes from another campaign, or else from the picks that no longer fit.
  if (to > chosen.campaign && !plan.picked().empty() && below(2) == 0) {
    const int other = catalog_.series_of(random_pick()).campaign;
    drop([&](const Series& series) { return series.campaign == other; });
  }
  std::rotate(schedule.begin(), schedule.begin() + below(schedule.size()), schedule.end());
  for (const Pick& pick : schedule) {
    const int item = catalog_.same_item_in(to, pick.item);
    if (const int count = std::min(pick.count, plan.room(item)); count > 0) moves_.change(item, count);
  }
  return moves_.fill({opening_share()}, deadline);
}

bool Kicks::move_schedule(const Deadline& deadline) {
  const PartialPlan& plan = moves_.plan();
  const int from = catalog_.series_of(random_pick()).campaign;
  const Selection schedule = drop([&](const Series& series) { return series.campaign == from; });
  const double* const rises = moves_.rises();
  std::vector<std::pair<double, Selection>> copies(catalog_.campaign_count);
  for (const Pick& pick : schedule) {
    for (const int s : catalog_.series_of_measurement[catalog_.series_of(pick.item).measurement]) {
      const Series& series = catalog_.series[s];
      if (series.campaign == from || plan.includes(series.campaign)) continue;
      const int item = series.first_item + std::min(catalog_.items[pick.item].slot, series.item_count - 1);
      copies[series.campaign].first -= rises[item];
      copies[series.campaign].second.push_back({item, pick.count});
    }
  }
  std::ranges::stable_sort(copies, {}, [](const auto& copy) { return copy.first; });
  for (const Pick& pick : copies[early_rank(copies.size())].second) {
    if (const int count = std::min(pick.count, plan.room(pick.item)); count > 0)
      moves_.change(pick.item, count);
  }
  return moves_.fill({opening_share()}, deadline);
}

}  // namespace measopt

#include "search/plans/moves.hpp"

#include <algorithm>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Where the ranking is not exact, this many picks are valued.
constexpr std::size_t valued_picks = 3;
/// Past this many picks for each parameter, a plan grows by a share at a time.
constexpr long bulk_picks = 12;
constexpr long bulk_divisor = 8;
constexpr double assured_fill_work = 2e7;
/// More required measurements than this are added together, since each look at a large plan takes long.
constexpr long many_required = 32;

}  // namespace

Moves::Moves(const Formulation& formulation)
    : catalog_(formulation.layout.problem.catalog),
      objective_(formulation.layout.problem.objective),
      plan_(formulation.layout),
      may_fall_(formulation.layout.problem.information == Information::pairwise &&
                !formulation.layout.problem.fisher.blocks().empty()),
      has_lower_limits_(
          !catalog_.required_items.empty() || !catalog_.required_measurements.empty() ||
          std::ranges::any_of(catalog_.quotas, [](const Quota& quota) { return quota.at_least > 0; })) {
  std::optional<ClosedForm> form = ClosedForm::of(formulation);
  valuer_ = form && objective_.smooth() ? updating_valuer(formulation, std::move(*form), plan_)
                                        : refactoring_valuer(formulation, plan_);
  for (int s = 0; s < count_of(catalog_.series); ++s) {
    const double alone = plan_.pick_cost(s) + plan_.opening_cost(s);
    cheapest_ =
        std::min(cheapest_, catalog_.series[s].sensor
                                ? plan_.pick_cost(s) + catalog_.measurement(catalog_.series[s]).install_cost
                                : plan_.pick_cost(s));
    dearest_ = std::max(dearest_, alone);
  }
}

void Moves::change(int item, int by) {
  plan_.change(item, by);
  valuer_->changed(item, by);
  journal_.push_back({item, by});
}

void Moves::undo_to(std::size_t length, bool revalue) {
  for (; journal_.size() > length; journal_.pop_back()) {
    plan_.change(journal_.back().item, -journal_.back().count);
    if (revalue) valuer_->changed(journal_.back().item, -journal_.back().count);
  }
}

// Additions come first, so that M stays regular on the way.
void Moves::go_to(const Selection& selection) {
  Selection changes;
  for (const Pick& pick : selection) {
    if (pick.count != plan_.count(pick.item))
      changes.push_back({pick.item, pick.count - plan_.count(pick.item)});
  }
  for (const int item : plan_.picked()) {
    if (count_in(selection, item) == 0) changes.push_back({item, -plan_.count(item)});
  }
  if (2 * count_of(changes) > catalog_.parameter_count) valuer_->reset();
  for (const Pick& pick : changes) change(pick.item, pick.count);
  journal_.clear();
  work_ += 3000 + 100.0 * count_of(selection) + 20.0 * count_of(catalog_.series);
}

double Moves::stake(int series, const Choice& choice) const {
  if (!choice.opening_share) return 1;
  const bool is_single = catalog_.series[series].sensor;
  return plan_.pick_cost(series) + (is_single ? 1 : *choice.opening_share) * plan_.opening_cost(series) +
         tolerance::least_rise * dearest_ + tolerance::tiny;
}

std::vector<Moves::Addition> Moves::shortlist(const Choice& choice, std::size_t count) {
  std::vector<Addition> best;
  if (plan_.money() < cheapest_) return best;
  const double* const rises = valuer_->rises();
  const auto by_merit = [](const Addition& a, const Addition& b) { return a.merit > b.merit; };
  double least = 0;
  for (int s = 0; s < count_of(catalog_.series); ++s) {
    const Series& series = catalog_.series[s];
    const double weight = stake(s, choice);
    bool checked = false;
    double needed = least * weight;
    for (int item = series.first_item, end = item + series.item_count; item < end; ++item) {
      if (!(rises[item] > needed)) continue;
      if (!std::exchange(checked, true) &&
          (plan_.room_in_series(s) < 1 || (choice.admits && !choice.admits(series))))
        break;
      if (item == choice.barred_item || plan_.room_at(item) == 0) continue;
      if (best.size() == count) {
        std::ranges::pop_heap(best, by_merit);
        best.pop_back();
      }
      best.push_back({item, rises[item] / weight});
      std::ranges::push_heap(best, by_merit);
      if (best.size() == count) least = best.front().merit;
      needed = least * weight;
    }
  }
  work_ += 300 + 2.0 * count_of(catalog_.items) + 8.0 * count_of(catalog_.series);
  std::ranges::sort_heap(best, by_merit);
  return best;
}

std::optional<Moves::Addition> Moves::best_addition(const Choice& choice) {
  const bool by_cost = choice.opening_share && dearest_ > cheapest_;
  const bool is_sure = valuer_->ranks_exactly && !by_cost;
  std::optional<Addition> best;
  double highest = -infinity;
  double here = 0;
  for (const Addition& candidate : shortlist(choice, is_sure ? 1 : valued_picks)) {
    if (by_cost && !best) here = valuer_->rough_score();
    const double there = valuer_->score_with(candidate.item);
    const double merit =
        by_cost ? (there - here) / stake(catalog_.items[candidate.item].series, choice) : there;
    if (best && !(merit > highest)) continue;
    best = {candidate.item, there};
    highest = merit;
  }
  return best;
}

bool Moves::add_in_bulk(const Choice& choice) {
  long left = plan_.picks() / bulk_divisor;
  const long before = plan_.picks();
  const long most_each = 1 + left / catalog_.parameter_count;
  const std::vector<Addition> best = shortlist(choice, std::min<long>(left, count_of(catalog_.items)));
  valuer_->reset();
  for (auto next = best.begin(); next != best.end() && left > 0; ++next) {
    const int count = static_cast<int>(std::min<long>({plan_.room(next->item), left, most_each}));
    if (count > 0) change(next->item, count);
    left -= count;
  }
  return plan_.picks() > before;
}

// Neighbours on a grid would all be among the best picks, and tell the same. A sample in proportion to the
// rises spreads over every direction that the plan still lacks.
void Moves::add_spread_over_open_series(long count) {
  const double* const rises = valuer_->rises();
  std::vector<Addition> open;
  double total = 0;
  for (int s = 0; s < count_of(catalog_.series); ++s) {
    const Series& series = catalog_.series[s];
    if (!plan_.includes(series.campaign) || (!series.sensor && plan_.opening_cost(s) > 0) ||
        plan_.room_in_series(s) < 1)
      continue;
    const double weight = stake(s, {1.0});
    for (int item = series.first_item; item < series.first_item + series.item_count; ++item) {
      if (rises[item] > 0 && plan_.room_at(item) > 0) open.push_back({item, total += rises[item] / weight});
    }
  }
  valuer_->reset();
  for (long k = 0; k < count && !open.empty(); ++k) {
    const double share = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
    const auto drawn = std::ranges::lower_bound(open, share * total, {}, &Addition::merit);
    if (drawn != open.end() && plan_.room(drawn->item) > 0) change(drawn->item, 1);
  }
}

void Moves::fill_in_haste(const Choice& choice) {
  constexpr int most_steps = 40;
  for (int step = 0; step < most_steps && !may_fall_; ++step) {
    const std::vector<Addition> best = shortlist(choice, 1);
    if (best.empty()) return;
    const std::size_t before = journal_.size();
    change(best[0].item, 1);
    if (!add_required_items()) return undo_to(before, true);
    if (plan_.picks() > bulk_divisor) add_spread_over_open_series(plan_.picks());
  }
}

bool Moves::add_required_items() {
  return std::ranges::all_of(catalog_.required_items, [&](int item) {
    if (!plan_.includes(catalog_.series_of(item).campaign) || plan_.count(item) > 0) return true;
    if (plan_.room(item) == 0) return false;
    change(item, 1);
    return true;
  });
}

void Moves::use_in_bulk(const std::vector<int>& measurements, long count) {
  const double* const rises = valuer_->rises();
  std::vector<Addition> offers;
  for (const int m : measurements) {
    for (const int s : catalog_.series_of_measurement[m]) {
      const Series& series = catalog_.series[s];
      for (int item = series.first_item; item < series.first_item + series.item_count; ++item)
        offers.push_back({item, std::max(0.0, rises[item]) / stake(s, {1.0})});
    }
  }
  std::ranges::stable_sort(offers, std::greater(), &Addition::merit);
  valuer_->reset();
  for (auto offer = offers.begin(); offer != offers.end() && count > 0; ++offer) {
    if (plan_.uses(catalog_.series_of(offer->item).measurement) || plan_.room(offer->item) == 0) continue;
    change(offer->item, 1);
    --count;
  }
  work_ += 100.0 * count_of(offers);
}

bool Moves::add_required() {
  if (!has_lower_limits_) return true;
  const auto missing = [&](const std::vector<int>& measurements, int at_least) {
    return at_least - std::ranges::count_if(measurements, [&](int m) { return plan_.uses(m); });
  };
  const auto use_if_many = [&](const std::vector<int>& measurements, int at_least) {
    if (const long count = missing(measurements, at_least); count > many_required) {
      use_in_bulk(measurements, count);
      return add_required_items();
    }
    return true;
  };
  const auto use = [&](const std::vector<int>& measurements, int at_least) {
    if (!use_if_many(measurements, at_least)) return false;
    while (missing(measurements, at_least) > 0) {
      const auto addition = best_addition({1.0, [&](const Series& series) {
                                             return !plan_.uses(series.measurement) &&
                                                    std::ranges::count(measurements, series.measurement) > 0;
                                           }});
      if (!addition) return false;
      change(addition->item, 1);
      if (!add_required_items()) return false;
    }
    return true;
  };
  return add_required_items() &&
         use_if_many(catalog_.required_measurements, count_of(catalog_.required_measurements)) &&
         std::ranges::all_of(catalog_.required_measurements, [&](int m) { return use({m}, 1); }) &&
         std::ranges::all_of(catalog_.quotas,
                             [&](const Quota& quota) { return use(quota.measurements, quota.at_least); });
}

bool Moves::fill(Choice choice, const Deadline& deadline) {
  if (!add_required()) return false;
  std::vector<bool> refused(catalog_.required_items.empty() ? 0 : catalog_.campaign_count);
  if (!refused.empty()) {
    choice.admits = [&refused, given = choice.admits](const Series& series) {
      return !refused[series.campaign] && (!given || given(series));
    };
  }
  // Quick work is done whatever the clock says.
  const double assured = work() + assured_fill_work;
  while (work() < assured || !deadline.stop()) {
    if (refused.empty() && plan_.picks() > bulk_picks * catalog_.parameter_count + bulk_divisor &&
        plan_.money() > bulk_divisor * cheapest_) {
      if (add_in_bulk(choice)) continue;
      break;
    }
    const std::optional<Addition> addition = best_addition(choice);
    if (!addition || (may_fall_ && addition->merit < valuer_->score())) break;
    const std::size_t before = journal_.size();
    change(addition->item, 1);
    if (add_required_items()) continue;
    undo_to(before, true);
    refused[catalog_.series_of(addition->item).campaign] = true;
  }
  return true;
}

double Moves::exchange(int item, const Deadline& deadline) {
  valuer_->save();
  const double before = valuer_->score();
  const double needed = before + tolerance::least_rise * objective_.unit(before);
  journal_.clear();
  change(item, -1);
  bool promising = has_lower_limits_ && !(add_required() && journal_.size() == 1);
  if (!promising) {
    const std::optional<Addition> addition = best_addition({.barred_item = item});
    promising = addition && addition->merit > needed;
    if (promising) change(addition->item, 1);
  }
  // Money for two cheap picks may do more than any single one.
  promising |=
      cheapest_ > 0 && plan_.money() >= 2 * cheapest_ && dearest_ > cheapest_ &&
      plan_.pick_cost(catalog_.items[item].series) + plan_.opening_cost(catalog_.items[item].series) >
          cheapest_;
  if ((promising || may_fall_) && fill({.opening_share = 1, .barred_item = item}, deadline) &&
      valuer_->score() > needed)
    return valuer_->score() - before;
  undo_to(0, false);
  valuer_->restore();
  return 0;
}

}  // namespace measopt

#include "search/remainder.hpp"

#include <algorithm>

#include "search/tolerances.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// By count column: its certain picks, and the room for more.
struct SeriesRoom {
  double certain = 0;
  double room = 0;
};

/// Heeds the limits on numbers of picks. One that covers every open item, where all cost the same, is money.
class CountLimits {
 public:
  CountLimits(const Layout& layout, const Domain& domain, const std::vector<SeriesRoom>& rooms,
              Remainder& remainder)
      : layout_(layout), domain_(domain), rooms_(rooms), remainder_(remainder) {
    for (const SeriesRoom& own : rooms) open_series_ += own.room > 0 ? 1 : 0;
  }

  void heed(std::span<const Term> terms, double lower, double upper) {
    double least = 0;
    double certain = 0;
    double room = 0;
    double cheapest = infinity;
    double dearest = 0;
    int covered = 0;
    bool only_counts = true;
    for (const auto& [column, value] : terms) {
      const int series = layout_.series_of(column);
      if (series < 0 || layout_.series[series].count != column) {
        least += value * (value > 0 ? domain_.lower(column) : domain_.upper(column));
        certain += value * (value > 0 ? domain_.upper(column) : domain_.lower(column));
        only_counts &= !domain_.is_free(column);
        continue;
      }
      least += value * rooms_[series].certain;
      certain += value * rooms_[series].certain;
      room += value * rooms_[series].room;
      if (rooms_[series].room == 0) continue;
      ++covered;
      cheapest = std::min(cheapest, layout_.costs[column] / value);
      dearest = std::max(dearest, layout_.costs[column] / value);
    }
    remainder_.is_whole_story &= least >= lower;
    if (cheapest > 0) room = std::min(room, std::floor(remainder_.money / cheapest + slack));
    if (certain + room <= upper) return;
    const bool is_money = only_counts && covered == open_series_ && cheapest == dearest && cheapest > 0;
    if (is_money)
      remainder_.money =
          std::min(remainder_.money, (upper - certain) * cheapest * (1 + tolerance::bound_rounding));
    remainder_.is_whole_story &= is_money;
  }

 private:
  const Layout& layout_;
  const Domain& domain_;
  const std::vector<SeriesRoom>& rooms_;
  Remainder& remainder_;
  int open_series_ = 0;
};

}  // namespace

Remainder::Remainder(const Layout& layout, const Domain& domain) : money(domain.uncommitted) {
  const Catalog& catalog = layout.problem.catalog;
  std::vector<SeriesRoom> rooms(catalog.series.size());
  for (int item = 0; item < count_of(catalog.items); ++item) {
    if (domain.upper(item) == 0) continue;
    const int series = catalog.items[item].series;
    const int taken = static_cast<int>(domain.lower(item));
    const int room =
        static_cast<int>(std::min(domain.upper(item), domain.upper(layout.series[series].count))) - taken;
    if (taken > 0) certain.push_back({item, taken});
    if (room > 0) open.push_back({item, layout.costs[layout.series[series].count], room});
    rooms[series].certain += taken;
    rooms[series].room += std::max(room, 0);
  }
  // The domain has set money aside for each count's lower bound, which open items may have to fill.
  for (int s = 0; s < count_of(rooms); ++s)
    money += layout.costs[layout.series[s].count] * (domain.lower(layout.series[s].count) - rooms[s].certain);
  money += tolerance::bound_rounding * domain.budget_limit;
  is_whole_story = domain.tallies.empty() && !has_gates_or_spacing(layout, domain);
  CountLimits limits(layout, domain, rooms, *this);
  for (const int index : layout.limit_rows) {
    const Row& row = layout.polytope.rows[index];
    limits.heed(layout.polytope.terms(row), row.lower, row.upper);
  }
  for (const Layout::SeriesColumns& series : layout.series) {
    const Term count{series.count, 1};
    if (series.chain >= 0) limits.heed({&count, 1}, domain.lower(series.count), domain.upper(series.count));
  }
}

// The lesser of two counts: what the bounds allow, and what the money buys at the best price.
double most_readings(const Layout& layout, const Domain& domain) {
  const Catalog& catalog = layout.problem.catalog;
  double certain = 0;
  double possible = 0;
  double per_money = 0;
  double of_sensors = 0;
  double per_sample = 0;
  for (std::size_t s = 0; s < catalog.series.size(); ++s) {
    const int count = layout.series[s].count;
    const double readings = catalog.series[s].readings_per_pick;
    certain += readings * domain.lower(count);
    possible += readings * domain.upper(count);
    if (domain.is_free(count)) per_money = std::max(per_money, readings / layout.costs[count]);
    if (catalog.series[s].sensor) {
      of_sensors += readings * domain.upper(count);
    } else {
      per_sample = std::max(per_sample, readings);
    }
  }
  if (const auto most = layout.reduction.max_samples)
    possible = std::min(possible, of_sensors + per_sample * *most);
  if (std::isinf(per_money)) return possible;
  return std::min(possible, certain + std::floor(per_money * domain.uncommitted + tolerance::integrality));
}

bool has_few_readings(const Layout& layout, const Domain& domain) {
  return layout.problem.is_determinant() &&
         most_readings(layout, domain) < layout.problem.catalog.parameter_count;
}

bool has_gates_or_spacing(const Layout& layout, const Domain& domain) {
  const Catalog& catalog = layout.problem.catalog;
  for (int s = 0; s < count_of(layout.series); ++s) {
    const Layout::SeriesColumns& series = layout.series[s];
    if (domain.upper(series.count) == 0) continue;
    if (layout.reduction.interval(catalog, s) > 0 ||
        (layout.reduction.is_crowded[catalog.series[s].measurement] &&
         domain.is_free(layout.site_columns[catalog.sites.place(catalog.series[s].measurement)])) ||
        (!catalog.series[s].sensor && !layout.reduction.shifts.empty()) ||
        std::ranges::any_of(series.gates,
                            [&](int gate) { return gate != series.count && domain.is_free(gate); }))
      return true;
  }
  return false;
}

}  // namespace measopt

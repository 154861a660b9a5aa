#include "formulation/layout.hpp"

#include <map>
#include <numeric>
#include <utility>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

using Subject = Label::Subject;
constexpr int no_gate = -1;
/// Past this many, sensors enter the LP only as they matter.
constexpr int most_eager_sensors = 300;
/// So that a sum of costs that equals the budget keeps its row, in whatever order it is added.
constexpr double budget_rounding = 1e-13;

class LayoutBuilder {
 public:
  explicit LayoutBuilder(Layout& layout)
      : layout_(layout),
        polytope_(layout.polytope),
        catalog_(layout.problem.catalog),
        limits_(layout.reduction),
        tight_(layout.mode != Mode::relaxed),
        campaign_switches_(layout.campaign_switches) {}

  void build() {
    add_items();
    for (int s = 0; s < count_of(catalog_.series); ++s) add_count(s);
    add_campaigns();
    add_measurements();
    add_shared_installations();
    for (int s = 0; s < count_of(catalog_.series); ++s) add_series_rows(s);
    add_timing_rows();
    add_selection_rows();
    add_distance_rows();
    if (tight_) add_rank_row();
    add_budget_row();
    for (auto& [campaign, own] : optional_) layout_.optional_campaigns.push_back(std::move(own));
  }

 private:
  int add_switch(Label label, double cost) {
    layout_.switches.push_back(polytope_.add_column({.label = label}));
    costs_[layout_.switches.back()] = cost;
    return layout_.switches.back();
  }

  void add_items() {
    const int count = count_of(catalog_.items);
    const bool few_sensors = std::ranges::count_if(catalog_.series, &Series::sensor) <= most_eager_sensors;
    for (int item = 0; item < count; ++item) {
      const bool sensor = catalog_.series_of(item).sensor;
      polytope_.add_column({static_cast<double>(limits_.most[item]),
                            true,
                            sensor && few_sensors ? Entry::eager : Entry::lazy,
                            {sensor ? "sensor" : "sample", Subject::item, item}});
      if (sensor) layout_.switches.push_back(item);
      layout_.visit.push_back(item);
    }
    for (int item = 0; item < count; ++item) {
      const double most = limits_.most[item];
      if (most <= 1 ||
          (interval(catalog_.items[item].series) == 0 && !layout_.problem.fisher.is_coupled_sample(item)))
        continue;
      layout_.visited_items.push_back(item);
      const int visit = layout_.visit[item] =
          polytope_.add_column({1, true, Entry::lazy, {"visit", Subject::item, item}});
      polytope_.add_row(
          {.upper = 0, .entry = Entry::lazy, .label = {"sampled_if_visited", Subject::item, item}},
          {{visit, 1}, {item, -1}});
      polytope_.add_row({.upper = 0, .entry = Entry::lazy, .label = {"replicates", Subject::item, item}},
                        {{item, 1}, {visit, -most}});
    }
  }

  void add_count(int index) {
    const Series& series = catalog_.series[index];
    Layout::SeriesColumns& columns = layout_.series.emplace_back();
    columns.count = series.first_item;
    if (series.item_count > 1) {
      std::vector<int> items;
      double most = 0;
      for (int item = series.first_item; item < series.first_item + series.item_count; ++item) {
        items.push_back(item);
        most += limits_.most[item];
      }
      for (const auto limit : {limits_.own_max_samples[series.measurement], limits_.max_samples}) {
        if (limit) most = std::min(most, std::floor(1.0 * *limit / series.runs));
      }
      if (tight_ && interval(index) > 0) most = std::min(most, most_spaced(index));
      columns.chain = polytope_.add_chain(std::move(items));
      columns.count = polytope_.add_column({most, true, entry_of(series), {"count", Subject::series, index}});
      columns.gates.push_back(columns.count);
      counting_rows_[index] = polytope_.add_row({0,
                                                 0,
                                                 {columns.chain, 0, series.item_count},
                                                 entry_of(series),
                                                 {"counting", Subject::series, index}},
                                                {{columns.count, -1}});
    }
    costs_[columns.count] = catalog_.item_cost(series);
  }

  void add_candidate(int candidate) {
    layout_.fixed_cost += catalog_.committed_cost(candidate);
    const int first = catalog_.first_campaign(candidate);
    if (!limits_.is_optional[first]) return campaign_switches_.push_back(no_gate);
    std::vector<Term> siblings;
    for (int e = first; e < catalog_.first_campaign(candidate + 1); ++e) {
      campaign_switches_.push_back(add_switch({"run", Subject::campaign, e}, catalog_.extra_cost(e)));
      polytope_.columns[campaign_switches_[e]].runs = catalog_.runs(e);
      siblings.push_back({campaign_switches_[e], 1});
    }
    if (layout_.mode != Mode::reduced && siblings.size() == 1) return;
    const int once_row = polytope_.add_row(
        {.upper = 1, .entry = Entry::lazy, .label = {"one_number_of_runs", Subject::campaign, first}},
        siblings);
    for (int e = first; layout_.mode == Mode::reduced && e < count_of(campaign_switches_); ++e) {
      polytope_.columns[campaign_switches_[e]].entry = Entry::lazy;
      optional_[e] = {.gate = campaign_switches_[e], .once_row = once_row};
    }
  }

  void add_campaigns() {
    for (int c = 0; c < catalog_.candidate_count; ++c) add_candidate(c);
    for (int s = 0; s < count_of(catalog_.series); ++s) {
      const auto own = optional_.find(catalog_.series[s].campaign);
      if (own == optional_.end()) continue;
      own->second.series.push_back(s);
      if (counting_rows_.contains(s)) own->second.rows.push_back(counting_rows_[s]);
    }
  }

  void add_measurements() {
    const auto& measurements = catalog_.study.measurements;
    std::vector<bool> named = limits_.is_crowded;
    for (const Quota& quota : limits_.quotas) {
      for (const int m : quota.measurements) named[m] = true;
    }
    for (const int i : limits_.installations) {
      for (const int m : catalog_.installation_members[i]) named[m] = true;
    }
    for (int m = 0; m < count_of(measurements); ++m) {
      const Measurement& given = measurements[m];
      std::vector<Term> counts;
      for (const int s : catalog_.series_of_measurement[m])
        counts.push_back({layout_.series[s].count, 1.0 * catalog_.series[s].runs});
      const Label label{"max_samples", Subject::measurement, m};
      const std::optional<int> most = limits_.own_max_samples[m];
      if (most) add_limit({.upper = 1.0 * *most, .entry = Entry::lazy, .label = label}, counts);
      const int first = counts[0].column;
      if (counts.size() == 1 && first < count_of(catalog_.items) && limits_.most[first] <= 1) {
        used_.push_back(first);
        costs_[first] += given.install_cost;
      } else if (named[m] || given.required || given.install_cost > 0) {
        used_.push_back(add_switch({"use", Subject::measurement, m}, given.install_cost));
        counts.push_back({used_.back(), -1});
        const int row = polytope_.add_row(
            {.lower = 0, .entry = Entry::lazy, .label = {"read_if_used", Subject::measurement, m}}, counts);
        if (named[m] || given.required) layout_.limit_rows.push_back(row);
        if (tight_ && most && counts.size() > 2) {
          counts.back().value = -*most;
          polytope_.add_row({.upper = 0, .label = label}, counts);
        }
      } else {
        used_.push_back(no_gate);
      }
    }
  }

  void add_shared_installations() {
    for (const int i : limits_.installations) {
      const int installed =
          add_switch({"install", Subject::installation, i}, catalog_.study.installations[i].cost);
      for (const int m : catalog_.installation_members[i]) {
        polytope_.add_row({.upper = 0, .label = {"installed_if_used", Subject::measurement, m}},
                          {{used_[m], 1}, {installed, -1}});
        for (const int s : catalog_.series_of_measurement[m]) layout_.series[s].gates.push_back(installed);
      }
    }
  }

  void add_series_rows(int index) {
    const Series& series = catalog_.series[index];
    Layout::SeriesColumns& columns = layout_.series[index];
    std::vector<int> items(series.item_count);
    std::iota(items.begin(), items.end(), series.first_item);
    columns.gate = campaign_switches_[series.campaign];
    for (const int gate : {used_[series.measurement], campaign_switches_[series.campaign]}) {
      if (gate == no_gate || gate == series.first_item) continue;
      columns.gates.push_back(gate);
      // Branching settles the gates first, so one row on the count serves it better than a row for each item.
      if (tight_) {
        polytope_.add_row(
            {.upper = 0, .entry = entry_of(series), .label = {"count_if_used", Subject::series, index}},
            {{columns.count, 1}, {gate, -polytope_.columns[columns.count].upper}});
        continue;
      }
      for (const int item : items) {
        const int visit = layout_.visit[item];
        polytope_.add_row({.upper = 0, .entry = Entry::lazy, .label = {"only_if_used", Subject::item, item}},
                          {{visit, 1}, {gate, -std::max(1.0, polytope_.columns[visit].upper)}});
      }
    }
    if (interval(index) <= limits_.min_interval) return;
    SpacedChain spaced = add_windows("spacing", items, layout_.visit, interval(index), 1);
    if (limits_.min_interval == 0) add_spaced(std::move(spaced), series.campaign);
  }

  void add_timing_rows() {
    if (limits_.min_interval == 0 && limits_.shifts.empty()) return;
    std::vector<std::vector<int>> samples(catalog_.campaign_count);
    std::vector<int> own_column(catalog_.items.size());
    std::iota(own_column.begin(), own_column.end(), 0);
    std::vector<double> times;
    for (const int item : own_column) {
      times.push_back(catalog_.time(item));
      if (!catalog_.series_of(item).sensor) samples[catalog_.series_of(item).campaign].push_back(item);
    }
    for (int e = 0; e < catalog_.campaign_count; ++e) {
      std::ranges::stable_sort(samples[e], {}, [&](int item) { return times[item]; });
      if (limits_.min_interval > 0)
        add_spaced(add_windows("min_interval", samples[e], layout_.visit, limits_.min_interval, 1), e);
      for (const Shift& shift : limits_.shifts)
        add_windows("shift", samples[e], own_column, shift.length, shift.max_samples);
    }
  }

  void add_spaced(SpacedChain spaced, int campaign) {
    if (optional_.contains(campaign)) optional_[campaign].spaced.push_back(count_of(polytope_.spaced));
    polytope_.spaced.push_back(std::move(spaced));
  }

  void add_limit(const Row& row, const std::vector<Term>& terms) {
    layout_.limit_rows.push_back(polytope_.add_row(row, terms));
  }

  /// At most `most` in each maximal stretch [t, t + length) of the items, which are in order of time.
  SpacedChain add_windows(const char* kind, const std::vector<int>& items, const std::vector<int>& column_of,
                          double length, double most) {
    std::vector<int> columns;
    columns.reserve(items.size());
    for (const int item : items) columns.push_back(column_of[item]);
    SpacedChain spaced{polytope_.add_chain(std::move(columns)), {}};
    for (int begin = 0, end = 0; begin < count_of(items); ++begin) {
      const int previous_end = end;
      while (end < count_of(items) && within(catalog_.time(items[begin]), catalog_.time(items[end]), length))
        ++end;
      spaced.next.push_back(end);
      if (end == previous_end) continue;
      polytope_.add_row({.upper = most,
                         .span = {spaced.chain, begin, end},
                         .entry = Entry::lazy,
                         .label = {kind, Subject::item, items[begin]}},
                        {});
    }
    return spaced;
  }

  void add_selection_rows() {
    std::vector<Term> samples;
    for (int s = 0; s < count_of(catalog_.series); ++s) {
      if (!catalog_.series[s].sensor)
        samples.push_back({layout_.series[s].count, 1.0 * catalog_.series[s].runs});
    }
    if (limits_.max_samples)
      add_limit({.upper = 1.0 * *limits_.max_samples, .label = {"max_samples"}}, samples);
    for (const Quota& quota : limits_.quotas) {
      std::vector<Term> members;
      for (const int m : quota.measurements) members.push_back({used_[m], 1});
      add_limit({.upper = 1.0 * quota.at_most, .label = {"at_most"}}, members);
      if (quota.at_least > 0) add_limit({.lower = 1.0 * quota.at_least, .label = {"at_least"}}, members);
    }
    for (const int m : catalog_.required_measurements) {
      add_limit({.lower = 1, .label = {"required", Subject::measurement, m}}, {{used_[m], 1}});
      layout_.required_columns.push_back(used_[m]);
    }
    add_required_items();
  }

  void add_required_items() {
    int last_candidate = -1;
    for (const int item : catalog_.required_items) {
      const Label label{"required", Subject::item, item};
      if (const int gate = campaign_switches_[catalog_.series_of(item).campaign]; gate == no_gate) {
        add_limit({.lower = 1, .label = label}, {{layout_.visit[item], 1}});
        layout_.required_columns.push_back(layout_.visit[item]);
      } else {
        add_limit({.lower = 0, .label = label}, {{layout_.visit[item], 1}, {gate, -1}});
        const int candidate = catalog_.series_of(item).candidate;
        if (std::exchange(last_candidate, candidate) == candidate || !catalog_.is_required(candidate))
          continue;
        std::vector<Term> siblings;
        for (int e = catalog_.first_campaign(candidate); e < catalog_.first_campaign(candidate + 1); ++e)
          siblings.push_back({campaign_switches_[e], 1});
        add_limit({.lower = 1, .label = label}, siblings);
      }
    }
  }

  void add_distance_rows() {
    const Sites& sites = catalog_.sites;
    if (std::ranges::count(limits_.is_crowded, true) == 0) return;
    for (const int m : sites.measurements())
      layout_.site_columns.push_back(limits_.is_crowded[m] ? used_[m] : no_gate);
    std::vector<std::pair<int, int>> pairs;
    const auto may_list = [&] {
      return layout_.mode != Mode::reduced && count_of(pairs) <= capacity::close_pairs;
    };
    for (int place = 0; place < count_of(layout_.site_columns) && may_list(); ++place) {
      sites.for_each_too_close(place, [&](int other) {
        if (other > place) pairs.emplace_back(sites.measurements()[place], sites.measurements()[other]);
      });
    }
    layout_.lists_close_sites = may_list();
    if (!layout_.lists_close_sites) return;
    for (const auto& [m, other] : pairs) {
      polytope_.add_row(
          {.upper = 1, .entry = Entry::lazy, .label = {"min_distance", Subject::measurement, m}},
          {{used_[m], 1}, {used_[other], 1}});
    }
  }

  /// Fewer readings than unknowns give a singular M, which fractions of many readings would hide.
  void add_rank_row() {
    const double missing = layout_.problem.determiner.fewest_readings();
    if (missing <= 0) return;
    std::vector<Term> readings;
    for (int s = 0; const Series& series : catalog_.series) {
      readings.push_back({layout_.series[s++].count, std::min(series.readings_per_pick, missing)});
    }
    polytope_.add_row({.lower = missing, .entry = Entry::lazy, .label = {"enough_readings"}}, readings);
  }

  void add_budget_row() {
    std::vector<Term> terms;
    std::vector<double> sizes;
    for (const auto& [column, cost] : costs_) {
      if (cost == 0) continue;
      terms.push_back({column, cost});
      sizes.push_back(cost);
    }
    std::ranges::sort(sizes);
    // A power of two near the median, which divides exactly.
    if (!sizes.empty()) layout_.cost_unit = std::ldexp(1.0, std::ilogb(sizes[(sizes.size() - 1) / 2]));
    for (Term& term : terms) term.value /= layout_.cost_unit;
    layout_.costs.resize(polytope_.columns.size());
    for (const Term& term : terms) layout_.costs[term.column] = term.value;
    layout_.budget_row = polytope_.add_row({.label = {"budget"}}, terms);
  }

  /// How many samples of the series its spacing lets in.
  [[nodiscard]] double most_spaced(int index) const {
    const Series& series = catalog_.series[index];
    double visits = 0;
    double last = -infinity;
    for (const double time : *series.times) {
      if (within(last, time, interval(index))) continue;
      ++visits;
      last = time;
    }
    const auto items = std::span(catalog_.items).subspan(series.first_item, series.item_count);
    return visits * std::ranges::max(items, {}, &Item::most).most;
  }

  [[nodiscard]] double interval(int series) const { return limits_.interval(catalog_, series); }

  /// Of many campaigns few are run, so the counts of the others stay out of the LP.
  [[nodiscard]] Entry entry_of(const Series& series) const {
    return layout_.mode == Mode::reduced && limits_.is_optional[series.campaign] ? Entry::lazy : Entry::eager;
  }

  Layout& layout_;
  Polytope& polytope_;
  const Catalog& catalog_;
  const Reduction& limits_;
  bool tight_;
  std::vector<int> used_;  ///< By measurement.
  std::vector<int>& campaign_switches_;
  std::map<int, double> costs_;
  std::map<int, int> counting_rows_;                  ///< By series.
  std::map<int, Layout::OptionalCampaign> optional_;  ///< By campaign.
};

}  // namespace

Layout::Layout(const Problem& problem, Mode mode)
    : problem(problem),
      mode(mode),
      reduction(mode == Mode::reduced ? Reduction::of(problem) : Reduction(problem.catalog)) {
  if (mode != Mode::reduced && problem.fisher.dilutes()) {
    throw InputError(
        "with [variation], M is not linear in an experiment's sensors and samples, as a relaxation, an "
        "export "
        "and outer approximation need; solve by branch and bound, without relaxing");
  }
  LayoutBuilder(*this).build();
}

int Layout::series_of(int column, const Span& span) const {
  if (polytope.is_region(span)) return -1;
  const Label& label = polytope.columns[span.chain < 0 ? column : polytope.chains[span.chain][0]].label;
  if (label.subject == Subject::item) return problem.catalog.items[label.index].series;
  return label.subject == Subject::series ? label.index : -1;
}

int Layout::campaign_of(int column) const {
  if (const int index = series_of(column); index >= 0) return problem.catalog.series[index].campaign;
  const Label& label = polytope.columns[column].label;
  return label.subject == Subject::campaign ? label.index : -1;
}

int Layout::candidate_of(int column) const {
  const int campaign = campaign_of(column);
  return campaign < 0 ? -1 : problem.catalog.candidate_of(campaign);
}

void Layout::require_all_rows(const char* purpose) const {
  if (lists_close_sites) return;
  throw InputError(
      fmt::format("{} needs a row for each two sites within min_distance, and there are over {}; use fewer "
                  "sites, or solve by branch and bound",
                  purpose, capacity::close_pairs));
}

double Layout::budget_limit(double budget) const {
  const double spendable = mode == Mode::relaxed ? budget : problem.costs.spendable(budget);
  return (spendable * (1 + budget_rounding) - fixed_cost) / cost_unit;
}

}  // namespace measopt

#include "study/plan_check.hpp"

#include <algorithm>

#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

class PlanCheck {
 public:
  /// Words go to `messages` if it is given; the search only wants yes or no.
  PlanCheck(const Catalog& catalog, const Selection& selection, std::vector<std::string>* messages)
      : catalog_(catalog),
        selection_(selection),
        used_(used_measurements(catalog, selection)),
        messages_(messages) {}

  bool keeps_upper_limits() {
    check_items();
    check_sample_counts();
    check_timing();
    check_distances();
    for (const Quota& quota : catalog_.quotas) {
      if (const int count = used_among(quota); count > quota.at_most) {
        fail([&] {
          return fmt::format("{} of {} are used; at most {} may be", count, names(quota), quota.at_most);
        });
      }
    }
    return kept_;
  }

  bool keeps_lower_limits() {
    for (const int measurement : catalog_.required_measurements) {
      if (std::ranges::binary_search(used_, measurement)) continue;
      fail([&] { return fmt::format("'{}' is required", catalog_.study.measurements[measurement].name); });
    }
    const std::vector<int> run = campaigns_in(catalog_, selection_);
    for (const int item : catalog_.required_items) {
      if (std::ranges::binary_search(run, catalog_.series_of(item).campaign) &&
          !std::ranges::binary_search(selection_, item, {}, &Pick::item)) {
        fail([&] { return fmt::format("{} is required", name(item)); });
      }
    }
    for (const Quota& quota : catalog_.quotas) {
      if (const int count = used_among(quota); count < quota.at_least) {
        fail([&] {
          return fmt::format("{} of {} are used; at least {} must be", count, names(quota), quota.at_least);
        });
      }
    }
    return kept_;
  }

 private:
  template <class Words>
  void fail(const Words& words) {
    kept_ = false;
    if (messages_ != nullptr) messages_->push_back(words());
  }

  void check_items() {
    for (const Pick* previous = nullptr; const Pick& pick : selection_) {
      const Item& item = catalog_.items[pick.item];
      if (pick.count > item.most) {
        fail([&] {
          if (item.most == 0)
            return fmt::format("{} is forbidden, or outside the sampling windows", name(pick.item));
          return fmt::format("{} is taken {} times; replicates is {}", name(pick.item), pick.count,
                             item.most);
        });
      }
      if (previous != nullptr)
        check_siblings(catalog_.series_of(previous->item), catalog_.series[item.series]);
      if (previous != nullptr && catalog_.items[previous->item].series == item.series) {
        check_spacing(previous->item, pick.item,
                      catalog_.measurement(catalog_.series[item.series]).min_interval);
      }
      previous = &pick;
    }
  }

  void check_siblings(const Series& a, const Series& b) {
    if (a.candidate != b.candidate || a.runs == b.runs) return;
    fail([&] {
      return fmt::format("'{}' has both {} and {} runs", catalog_.campaign_name(a.campaign), a.runs, b.runs);
    });
  }

  void check_spacing(int earlier, int later, double interval) {
    if (!within(catalog_.time(earlier), catalog_.time(later), interval)) return;
    fail([&] {
      return fmt::format("{} and {} are closer than min_interval = {}", name(earlier), name(later), interval);
    });
  }

  void check_sample_counts() {
    std::vector<long> counts(used_.size());
    long total = 0;
    for (const Pick& pick : selection_) {
      const Series& series = catalog_.series_of(pick.item);
      if (series.sensor) continue;
      counts[std::ranges::lower_bound(used_, series.measurement) - used_.begin()] +=
          long{pick.count} * series.runs;
      total += long{pick.count} * series.runs;
    }
    for (std::size_t i = 0; i < used_.size(); ++i) {
      const Measurement& given = catalog_.study.measurements[used_[i]];
      if (!given.max_samples || counts[i] <= *given.max_samples) continue;
      fail([&] {
        return fmt::format("'{}' has {} samples{}; its max_samples is {}", given.name, counts[i], over_runs(),
                           *given.max_samples);
      });
    }
    if (const auto most = catalog_.study.limits.max_samples; most && total > *most) {
      fail([&] {
        return fmt::format("the plan has {} samples{}; max_samples is {}", total, over_runs(), *most);
      });
    }
  }

  void check_timing() {
    const Limits& limits = catalog_.study.limits;
    if (limits.min_interval == 0 && limits.shifts.empty()) return;
    const auto campaign = [&](const Pick& pick) { return catalog_.series_of(pick.item).campaign; };
    Selection samples = selection_;
    std::erase_if(samples, [&](const Pick& pick) { return catalog_.series_of(pick.item).sensor; });
    std::ranges::sort(samples, {},
                      [&](const Pick& p) { return std::pair(campaign(p), catalog_.time(p.item)); });
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const auto same_run = [&](std::size_t j) {
        return j < samples.size() && campaign(samples[j]) == campaign(samples[i]);
      };
      if (same_run(i + 1)) check_spacing(samples[i].item, samples[i + 1].item, limits.min_interval);
      const double start = catalog_.time(samples[i].item);
      for (const Shift& shift : limits.shifts) {
        long count = 0;
        for (std::size_t j = i; same_run(j) && within(start, catalog_.time(samples[j].item), shift.length);
             ++j) {
          count += samples[j].count;
        }
        if (count <= shift.max_samples) continue;
        fail([&] {
          return fmt::format("{} samples fall in the shift of length {} from {}; at most {} may", count,
                             shift.length, name(samples[i].item), shift.max_samples);
        });
      }
    }
  }

  void check_distances() {
    constexpr int most_named = 20;
    const Sites& sites = catalog_.sites;
    if (sites.reach() == 0) return;
    std::vector<std::pair<Position, int>> in_use;
    for (const int m : used_) {
      if (sites.place(m) >= 0) in_use.emplace_back(sites.positions()[sites.place(m)], m);
    }
    std::ranges::sort(in_use);
    int found = 0;
    for (auto a = in_use.begin(); a != in_use.end(); ++a) {
      for (auto b = a + 1; b != in_use.end() && b->first[0] - a->first[0] < sites.reach(); ++b) {
        const double distance = distance_between(a->first, b->first);
        if (distance >= sites.reach()) continue;
        if (++found > most_named) return fail([] { return "more sites are too close"; });
        fail([&] {
          return fmt::format("'{}' and '{}' are {:.10g} apart; min_distance is {}",
                             catalog_.study.measurements[a->second].name,
                             catalog_.study.measurements[b->second].name, distance,
                             catalog_.study.limits.min_distance);
        });
      }
    }
  }

  [[nodiscard]] const char* over_runs() const { return catalog_.has_repeats() ? " over all runs" : ""; }

  [[nodiscard]] int used_among(const Quota& quota) const {
    return static_cast<int>(std::ranges::count_if(
        quota.measurements, [&](int m) { return std::ranges::binary_search(used_, m); }));
  }

  [[nodiscard]] std::string names(const Quota& quota) const {
    std::vector<std::string> quoted;
    for (const int m : quota.measurements) quoted.push_back("'" + catalog_.study.measurements[m].name + "'");
    return listed(quoted);
  }

  [[nodiscard]] std::string name(int item) const {
    const Series& series = catalog_.series_of(item);
    std::string text = "'" + catalog_.measurement(series).name + "'";
    if (!series.sensor) text += fmt::format(" at {:.15g}", catalog_.time(item));
    if (catalog_.candidate_count > 1) text += " in '" + catalog_.campaign_name(series.campaign) + "'";
    return text;
  }

  const Catalog& catalog_;
  const Selection& selection_;
  std::vector<int> used_;
  std::vector<std::string>* messages_;
  bool kept_ = true;
};

}  // namespace

std::vector<std::string> broken_limits(const Catalog& catalog, const Selection& selection) {
  std::vector<std::string> messages;
  PlanCheck check(catalog, selection, &messages);
  check.keeps_upper_limits();
  check.keeps_lower_limits();
  return messages;
}

bool keeps_limits(const Catalog& catalog, const Selection& selection) {
  PlanCheck check(catalog, selection, nullptr);
  return check.keeps_upper_limits() && check.keeps_lower_limits();
}

bool fits_together(const Catalog& catalog, const Selection& selection) {
  return PlanCheck(catalog, selection, nullptr).keeps_upper_limits();
}

}  // namespace measopt

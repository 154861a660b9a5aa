#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"
#include "study/name_index.hpp"
#include "study/sites.hpp"

namespace measopt {

/// One measurement in one campaign.
struct Series {
  int measurement = 0;
  int campaign = 0;
  bool sensor = false;
  const std::vector<double>* times = nullptr;
  int first_item = 0;
  int item_count = 0;
  double readings_per_pick = 1;
  int first_output = 0;  ///< Among those of all series.
  int candidate = 0;     ///< Of its campaign,
  int runs = 1;          ///< and likewise.
};

/// One decision: a sensor, or one time of a sampled measurement.
struct Item {
  int series = 0;
  int slot = 0;           ///< The position of its time in the series; 0 for a sensor.
  int most = 1;           ///< How often it may be taken; 0 if it is ruled out.
  bool required = false;  ///< If its campaign is run.
};

/// A `Group` or an exclusive list, by index.
struct Quota {
  std::vector<int> measurements;
  int at_least = 0;
  int at_most = 0;
};

/// A study's decisions, numbered, with every name resolved. It refers to the study, which must outlive it.
///
/// The words are those of docs/architecture.md. Each experiment of a prepared study is a *candidate*. A
/// *campaign* is a candidate with one of the numbers of runs that it allows: n runs have n times the
/// information and the costs. A plan has at most one of a candidate's campaigns, which are *siblings*.
class Catalog {
 public:
  /// Throws `FieldError` if the study is at fault; `ReadingErrors` checks the rest.
  explicit Catalog(const Study& study);

  const Study& study;
  Sites sites;
  int parameter_count = 0;
  int candidate_count = 1;
  int campaign_count = 1;
  int scenario_count = 1;
  std::vector<Series> series;  ///< By campaign, then by measurement; items follow the same order.
  std::vector<Item> items;
  std::vector<Quota> quotas;
  std::vector<std::vector<int>> installation_members;
  std::vector<std::vector<int>> series_of_measurement;
  std::vector<int> required_measurements;
  std::vector<int> required_items;
  std::vector<int> required_candidates;

  /// Throws `FieldError` if no candidate offers the measurement. The constructor asks that only of those
  /// that may be used.
  void require_output(int measurement) const;

  [[nodiscard]] const Sensitivities& table(int candidate, int scenario) const;
  [[nodiscard]] const Output& output(const Series& owner, int component, int scenario) const {
    return *series_outputs_[owner.first_output + component * scenario_count + scenario];
  }
  [[nodiscard]] int measurement_named(const std::string& name, const std::string& field) const;

  [[nodiscard]] const Series& series_of(int item) const { return series[items[item].series]; }
  [[nodiscard]] const Measurement& measurement(const Series& s) const {
    return study.measurements[s.measurement];
  }
  [[nodiscard]] double time(int item) const { return (*series_of(item).times)[items[item].slot]; }

  [[nodiscard]] bool is_timeless(const Series& owner) const { return output(owner, 0, 0).timeless; }

  /// The cost of taking an item of the series once, installation apart.
  [[nodiscard]] double item_cost(const Series& owner) const;
  [[nodiscard]] double campaign_cost(int campaign) const;
  [[nodiscard]] std::string campaign_name(int campaign) const;

  [[nodiscard]] int candidate_named(const std::string& name, const std::string& field) const;
  [[nodiscard]] int candidate_of(int campaign) const { return candidates_[campaign]; }
  /// A candidate's campaigns follow each other by rising runs, up to the first of the next candidate.
  [[nodiscard]] int first_campaign(int candidate) const { return first_campaigns_[candidate]; }
  [[nodiscard]] int sibling_count(int candidate) const {
    return first_campaign(candidate + 1) - first_campaign(candidate);
  }
  [[nodiscard]] int runs(int campaign) const;
  /// The candidate's campaign with this many runs, or the nearest to that.
  [[nodiscard]] int campaign_with(int candidate, int runs) const;
  /// The item's counterpart in a sibling of its campaign.
  [[nodiscard]] int same_item_in(int sibling, int item) const;
  /// Of the same series in all siblings, it holds for one.
  [[nodiscard]] bool has_fewest_runs(const Series& owner) const {
    return owner.campaign == first_campaign(owner.candidate);
  }
  /// Whether any campaign has more than one run.
  [[nodiscard]] bool has_repeats() const { return has_repeats_; }

  /// Whether it is run whatever is measured, as the only one of a plain study is.
  [[nodiscard]] bool is_required(int candidate) const;
  /// The same for a campaign, which then has no siblings.
  [[nodiscard]] bool always_run(int campaign) const;
  /// What a required candidate costs in any plan, and 0 for the others.
  [[nodiscard]] double committed_cost(int candidate) const;
  /// What running the campaign costs beyond that.
  [[nodiscard]] double extra_cost(int campaign) const {
    return campaign_cost(campaign) - committed_cost(candidate_of(campaign));
  }

 private:
  void index_campaigns();
  void index_tables();
  [[nodiscard]] const Output* find_output(int candidate, int scenario, const std::string& name) const;
  void add_series(int measurement, int campaign);
  void add_sample_items(const Series& owner, const std::string& field);
  [[nodiscard]] std::vector<int> members(const std::vector<std::string>& names,
                                         const std::string& field) const;

  std::vector<const Sensitivities*> tables_;
  std::vector<NameIndex> output_index_;  ///< By table.
  std::vector<const Output*> series_outputs_;
  NameIndex measurement_index_;
  NameIndex candidate_index_;
  std::vector<int> candidates_;       ///< By campaign.
  std::vector<int> first_items_;      ///< By campaign.
  std::vector<int> first_campaigns_;  ///< By candidate, and one more.
  bool has_repeats_ = false;
};

/// Whether the conditions of some experiment may be any within ranges.
bool has_ranges(const Study& study);

/// How a covariance matrix labels one output of a measurement.
std::string channel_label(const Measurement& given, int component);

/// The path of a measurement's key, for a `FieldError`.
std::string measurement_field(int measurement, const std::string& key);
/// The same for the entry that one of the study's experiments came from, which may be its family.
std::string experiment_field(const Study& study, int candidate);
std::string variation_field(const Variation& given);

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"
#include "study/name_index.hpp"
#include "study/sites.hpp"

namespace measopt {

/// One measurement in one experiment.
struct Series {
  int measurement = 0;
  int experiment = 0;
  bool sensor = false;
  const std::vector<double>* times = nullptr;
  int first_item = 0;
  int item_count = 0;
  double readings_per_pick = 1;
  int first_output = 0;  ///< Among those of all series.
  int candidate = 0;     ///< Of its experiment,
  int runs = 1;          ///< and likewise.
};

/// One decision: a sensor, or one time of a sampled measurement.
struct Item {
  int series = 0;
  int slot = 0;           ///< The position of its time in the series; 0 for a sensor.
  int most = 1;           ///< How often it may be taken; 0 if it is ruled out.
  bool required = false;  ///< If its experiment is run.
};

/// A `Group` or an exclusive list, by index.
struct Quota {
  std::vector<int> measurements;
  int at_least = 0;
  int at_most = 0;
};

/// A study's decisions, numbered, with every name resolved. It refers to the study, which must outlive it.
///
/// Each of the study's experiments is a *candidate* here, and has an experiment for each number of runs that
/// it allows: n runs are one experiment with n times the information and the costs. A plan runs at most one
/// of these *siblings*.
class Catalog {
 public:
  /// Throws `FieldError` if the study is at fault; `ErrorStructure` checks the rest.
  explicit Catalog(const Study& study);

  const Study& study;
  Sites sites;
  int parameter_count = 0;
  int candidate_count = 1;
  int experiment_count = 1;
  int scenario_count = 1;
  std::vector<Series> series;  ///< By experiment, then by measurement; items follow the same order.
  std::vector<Item> items;
  std::vector<Quota> quotas;
  std::vector<std::vector<int>> installation_members;
  std::vector<std::vector<int>> series_of_measurement;
  std::vector<int> required_measurements;
  std::vector<int> required_items;
  std::vector<int> required_candidates;

  /// Throws `FieldError` if no experiment offers the measurement. The constructor asks that only of those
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
  [[nodiscard]] double experiment_cost(int experiment) const;
  [[nodiscard]] std::string experiment_name(int experiment) const;

  [[nodiscard]] int candidate_named(const std::string& name, const std::string& field) const;
  [[nodiscard]] int candidate_of(int experiment) const { return candidates_[experiment]; }
  /// A candidate's experiments follow each other by rising runs, up to the first of the next candidate.
  [[nodiscard]] int first_experiment(int candidate) const { return first_experiments_[candidate]; }
  [[nodiscard]] int sibling_count(int candidate) const {
    return first_experiment(candidate + 1) - first_experiment(candidate);
  }
  [[nodiscard]] int runs(int experiment) const;
  /// The candidate's experiment with this many runs, or the nearest to that.
  [[nodiscard]] int experiment_with(int candidate, int runs) const;
  /// The item's counterpart in a sibling of its experiment.
  [[nodiscard]] int same_item_in(int sibling, int item) const;
  /// Of the same series in all siblings, it holds for one.
  [[nodiscard]] bool has_fewest_runs(const Series& owner) const {
    return owner.experiment == first_experiment(owner.candidate);
  }
  /// Whether any experiment has more than one run.
  [[nodiscard]] bool has_repeats() const { return has_repeats_; }

  /// Whether it is run whatever is measured, as the only one of a plain study is.
  [[nodiscard]] bool is_required(int candidate) const;
  /// The same for an experiment, which then has no siblings.
  [[nodiscard]] bool always_run(int experiment) const;
  /// What a required candidate costs in any plan, and 0 for the others.
  [[nodiscard]] double committed_cost(int candidate) const;
  /// What running the experiment costs beyond that.
  [[nodiscard]] double extra_cost(int experiment) const {
    return experiment_cost(experiment) - committed_cost(candidate_of(experiment));
  }

 private:
  void index_experiments();
  void index_tables();
  [[nodiscard]] const Output* find_output(int candidate, int scenario, const std::string& name) const;
  void add_series(int measurement, int experiment);
  void add_sample_items(const Series& owner, const std::string& field);
  [[nodiscard]] std::vector<int> members(const std::vector<std::string>& names,
                                         const std::string& field) const;

  std::vector<const Sensitivities*> tables_;
  std::vector<NameIndex> output_index_;  ///< By table.
  std::vector<const Output*> series_outputs_;
  NameIndex measurement_index_;
  NameIndex candidate_index_;
  std::vector<int> candidates_;         ///< By experiment.
  std::vector<int> first_items_;        ///< By experiment.
  std::vector<int> first_experiments_;  ///< By candidate, and one more.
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

#include "study/catalog.hpp"

#include <algorithm>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

bool is_open(const std::vector<Window>& windows, double time) {
  return windows.empty() || std::ranges::any_of(windows, [time](const Window& window) {
           return no_later(window.start, time) && no_later(time, window.stop);
         });
}

bool same_times(const Output& a, const Output& b) { return std::ranges::equal(a.times, b.times, same_time); }

const Study& checked(const Study& study) {
  check_values(study);
  return study;
}

}  // namespace

std::string measurement_field(int measurement, const std::string& key) {
  return fmt::format("measurement[{}].{}", measurement, key);
}

std::string experiment_field(const Study& study, int candidate) {
  int entry = 0;
  for (int c = 1; c <= candidate; ++c) {
    const std::string& family = study.experiments[c].family;
    entry += family.empty() || family != study.experiments[c - 1].family ? 1 : 0;
  }
  return fmt::format("experiment[{}]", entry);
}

std::string variation_field(const Variation& given) {
  return (given.scale == Scale::relative ? "variation.log_variance." : "variation.variance.") +
         given.parameter;
}

bool has_ranges(const Study& study) {
  return std::ranges::any_of(study.experiments,
                             [](const Experiment& given) { return !given.ranges.empty(); });
}

std::string channel_label(const Measurement& given, int component) {
  return given.outputs.size() == 1 ? given.name : given.name + ":" + given.outputs[component];
}

Catalog::Catalog(const Study& study)
    : study(checked(study)),
      sites(study),
      parameter_count(count_of(study.parameters)),
      candidate_count(std::max(1, count_of(study.experiments))),
      scenario_count(std::max(1, count_of(study.scenarios))),
      series_of_measurement(study.measurements.size()),
      measurement_index_(study.measurements.size()),
      candidate_index_(study.experiments.size()) {
  index_campaigns();
  index_tables();
  const int measurement_count = count_of(study.measurements);
  for (int campaign = 0; campaign < campaign_count; ++campaign) {
    first_items_.push_back(count_of(items));
    for (int m = 0; m < measurement_count; ++m) add_series(m, campaign);
  }
  for (int m = 0; m < measurement_count; ++m) {
    measurement_index_.add(study.measurements[m].name);
    if (study.measurements[m].required) required_measurements.push_back(m);
    if (!study.measurements[m].forbidden) require_output(m);
  }
  for (int i = 0; const auto& names : study.limits.exclusive) {
    quotas.push_back({members(names, fmt::format("limits.exclusive[{}]", i++)), 0, 1});
  }
  for (int i = 0; const Group& group : study.limits.groups) {
    quotas.push_back({members(group.measurements, fmt::format("limits.group[{}].measurements", i++)),
                      group.at_least, group.at_most.value_or(count_of(group.measurements))});
  }
  for (int i = 0; const Installation& shared : study.installations) {
    installation_members.push_back(
        members(shared.measurements, fmt::format("installation[{}].measurements", i++)));
  }
}

void Catalog::require_output(int measurement) const {
  if (!series_of_measurement[measurement].empty()) return;
  for (const std::string& name : study.measurements[measurement].outputs)
    position_of(name, names_of(table(0, 0).outputs), measurement_field(measurement, "output"), "output");
}

void Catalog::index_campaigns() {
  for (const Experiment& given : study.experiments) candidate_index_.add(given.name);
  for (int c = 0; c < candidate_count; ++c) {
    first_campaigns_.push_back(count_of(candidates_));
    candidates_.insert(candidates_.end(),
                       study.experiments.empty() ? 1 : study.experiments[c].max_runs.value_or(1), c);
    if (is_required(c)) required_candidates.push_back(c);
    has_repeats_ |= runs(count_of(candidates_) - 1) > 1;
    if (count_of(candidates_) > capacity::rows) {
      reject(experiment_field(study, c) + ".max_runs",
             "the experiments have more than {} numbers of runs to choose from; lower max_runs",
             capacity::rows);
    }
  }
  first_campaigns_.push_back(campaign_count = count_of(candidates_));
}

void Catalog::index_tables() {
  const auto scenarios = names_of(study.scenarios);
  tables_.resize(static_cast<std::size_t>(candidate_count) * scenario_count);
  output_index_.resize(tables_.size());
  for (const Sensitivities& given : study.sensitivities) {
    const int scenario = scenarios.empty() && given.scenario.empty()
                             ? 0
                             : position_of(given.scenario, scenarios, "sensitivities", "scenario");
    const int index = candidate_named(given.experiment, "sensitivities") * scenario_count + scenario;
    tables_[index] = &given;
    output_index_[index] = NameIndex(given.outputs.size());
    for (const Output& output : given.outputs) output_index_[index].add(output.name);
  }
  if (study.sensitivities.size() != tables_.size() || std::ranges::count(tables_, nullptr) > 0) {
    reject("sensitivities", "give exactly one table of sensitivities for each experiment and scenario");
  }
  for (int index = 0; index < count_of(tables_); ++index) {
    const Sensitivities& first = table(index / scenario_count, 0);
    if (&first == tables_[index]) continue;
    for (const Output& output : first.outputs) {
      const Output* found = find_output(index / scenario_count, index % scenario_count, output.name);
      if (found == nullptr || !same_times(output, *found) || output.replicates != found->replicates) {
        reject(fmt::format("scenario[{}]", index % scenario_count),
               "scenario '{}' must give output '{}' at the same times as scenario '{}'",
               tables_[index]->scenario, output.name, first.scenario);
      }
    }
  }
}

const Output* Catalog::find_output(int candidate, int scenario, const std::string& name) const {
  const int found = output_index_[candidate * scenario_count + scenario].find(name);
  return found < 0 ? nullptr : &table(candidate, scenario).outputs[found];
}

void Catalog::add_series(int measurement, int campaign) {
  const Measurement& given = study.measurements[measurement];
  const int candidate = candidate_of(campaign);
  // A candidate need not offer every output, but half a reading makes no sense.
  if (std::ranges::none_of(
          given.outputs, [&](const std::string& name) { return find_output(candidate, 0, name) != nullptr; }))
    return;
  const auto field = [&](const char* key) { return measurement_field(measurement, key); };
  const int first_output = count_of(series_outputs_);
  for (const std::string& name : given.outputs) {
    for (int s = 0; s < scenario_count; ++s) series_outputs_.push_back(find_output(candidate, s, name));
    const Output* own = series_outputs_.end()[-scenario_count];
    if (own == nullptr) {
      reject(field("outputs"), "unknown output '{}'; {}", name,
             suggestion(name, names_of(table(candidate, 0).outputs)));
    }
    if (!same_times(*own, *series_outputs_[first_output])) {
      reject(field("outputs"), "'{}' reads '{}' and '{}' together, so give both the same times", given.name,
             given.outputs[0], name);
    }
    if (own->replicates != series_outputs_[first_output]->replicates) {
      reject(field("outputs"), "'{}' reads '{}' and '{}' together, so give both the same replicates",
             given.name, given.outputs[0], name);
    }
    if (given.kind == Kind::sensor &&
        std::ranges::any_of(own->replicates, [](int count) { return count > 1; })) {
      reject(field("kind"),
             "a sensor reads each time once, but '{}' has replicates; remove them, or make '{}' a sample",
             name, given.name);
    }
  }
  const std::vector<double>& times = series_outputs_[first_output]->times;
  const bool sensor = given.kind == Kind::sensor;
  series_of_measurement[measurement].push_back(count_of(series));
  series.push_back({measurement, campaign, sensor, &times, count_of(items), sensor ? 1 : count_of(times),
                    1.0 * count_of(given.outputs) * (sensor ? count_of(times) : 1), first_output, candidate,
                    runs(campaign)});
  if (sensor) {
    items.push_back({count_of(series) - 1, 0, given.forbidden ? 0 : 1});
  } else {
    add_sample_items(series.back(), field(""));
  }
  if (count_of(items) > capacity::rows) {
    reject(field("name"),
           "the study has more than {} sensors and samples to choose from; use a coarser grid{}",
           capacity::rows, has_repeats_ ? ", or lower max_runs" : "");
  }
}

void Catalog::add_sample_items(const Series& owner, const std::string& field) {
  const Measurement& given = measurement(owner);
  const Limits& limits = study.limits;
  if (is_timeless(owner) && (limits.min_interval > 0 || !limits.shifts.empty() || !limits.windows.empty())) {
    reject(field + "kind",
           "'{}' has no time, so min_interval, shift and windows under [limits] can't apply to it; make it a "
           "sensor, "
           "or give its table a time",
           given.name);
  }
  const std::vector<int>& offers = output(owner, 0, 0).replicates;
  for (int slot = 0; const double time : *owner.times) {
    const bool open = !given.forbidden && is_open(given.windows, time) && is_open(study.limits.windows, time);
    const int offered = offers.empty() ? 1 : offers[slot];
    if (offered > capacity::replicates / given.replicates)
      reject(field + "replicates", "with those of its output, '{}' has over {} replicates; give fewer",
             given.name, capacity::replicates);
    items.push_back({count_of(series) - 1, slot++, open ? given.replicates * offered : 0});
  }
  const auto item_at = [&](double time, const char* key) {
    const auto slot = slot_at(*owner.times, time);
    if (!slot) {
      reject(field + key, "'{}' has no candidate time {}; the nearest is {}", given.name, time,
             (*owner.times)[nearest_slot(*owner.times, time)]);
    }
    return owner.first_item + *slot;
  };
  for (const double time : given.forbidden_times) items[item_at(time, "forbidden_times")].most = 0;
  for (const double time : given.required_times) {
    const int item = item_at(time, "required_times");
    if (items[item].required) reject(field + "required_times", "time {} is listed twice; list it once", time);
    items[item].required = true;
    required_items.push_back(item);
  }
}

std::vector<int> Catalog::members(const std::vector<std::string>& names, const std::string& field) const {
  std::vector<int> indices;
  indices.reserve(names.size());
  for (const std::string& name : names) indices.push_back(measurement_named(name, field));
  std::ranges::sort(indices);
  if (const auto twice = std::ranges::adjacent_find(indices); twice != indices.end()) {
    reject(field, "'{}' is listed twice; list it once", study.measurements[*twice].name);
  }
  return indices;
}

int Catalog::measurement_named(const std::string& name, const std::string& field) const {
  if (const int found = measurement_index_.find(name); found >= 0) return found;
  return position_of(name, names_of(study.measurements), field, "measurement");
}

int Catalog::candidate_named(const std::string& name, const std::string& field) const {
  if (study.experiments.empty() && name.empty()) return 0;
  if (const int found = candidate_index_.find(name); found >= 0) return found;
  return position_of(name, names_of(study.experiments), field, "experiment");
}

const Sensitivities& Catalog::table(int candidate, int scenario) const {
  return *tables_[candidate * scenario_count + scenario];
}

double Catalog::item_cost(const Series& owner) const {
  return measurement(owner).sample_cost * (owner.sensor ? count_of(*owner.times) : 1) * owner.runs;
}

double Catalog::campaign_cost(int campaign) const {
  return study.experiments.empty() ? 0 : study.experiments[candidate_of(campaign)].cost * runs(campaign);
}

std::string Catalog::campaign_name(int campaign) const {
  return study.experiments.empty() ? "" : study.experiments[candidate_of(campaign)].name;
}

int Catalog::runs(int campaign) const {
  const int candidate = candidate_of(campaign);
  const int fewest = study.experiments.empty() ? 1 : study.experiments[candidate].runs.value_or(1);
  return fewest + campaign - first_campaign(candidate);
}

int Catalog::campaign_with(int candidate, int runs) const {
  return first_campaign(candidate) + std::clamp(runs, 1, sibling_count(candidate)) - 1;
}

int Catalog::same_item_in(int sibling, int item) const {
  return item - first_items_[series_of(item).campaign] + first_items_[sibling];
}

bool Catalog::is_required(int candidate) const {
  return study.experiments.empty() || study.experiments[candidate].required;
}

bool Catalog::always_run(int campaign) const {
  return is_required(candidate_of(campaign)) && sibling_count(candidate_of(campaign)) == 1;
}

double Catalog::committed_cost(int candidate) const {
  return is_required(candidate) ? campaign_cost(first_campaign(candidate)) : 0;
}

}  // namespace measopt

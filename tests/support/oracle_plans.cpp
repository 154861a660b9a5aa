#include "support/lookup.hpp"
#include "support/oracle.hpp"

// Which plans there are, and what they cost. oracle.cpp says what they are worth.
namespace measopt::test {
namespace {

bool uses(const Plan& plan, const std::string& name) {
  return std::ranges::count(plan, name, &PlanEntry::measurement) > 0;
}

long used_among(const Plan& plan, const std::vector<std::string>& names) {
  return std::ranges::count_if(names, [&](const std::string& name) { return uses(plan, name); });
}

bool is_run(const Study& study, const Plan& plan, const std::string& name) {
  return study.experiments.empty() || by_name(study.experiments, name).required ||
         std::ranges::count(plan, name, &PlanEntry::experiment) > 0;
}

bool in_windows(const std::vector<Window>& windows, double time) {
  return windows.empty() ||
         std::ranges::any_of(windows, [&](const Window& w) { return w.start <= time && time <= w.stop; });
}

struct OneSample {
  const Measurement* measurement;
  std::string experiment;
  double time;
};

int most_replicates(const Study& study, const Measurement& m, const std::string& experiment, double time) {
  const auto table = std::ranges::find(study.sensitivities, experiment, &Sensitivities::experiment);
  const Output& output = *std::ranges::find(table->outputs, m.outputs[0], &Output::name);
  return m.replicates * (output.replicates.empty() ? 1 : output.replicates[index_of(output.times, time)]);
}

bool keeps_timing(const Study& study, const std::vector<OneSample>& samples) {
  for (const OneSample& a : samples) {
    const Measurement& m = *a.measurement;
    if (index_of(m.forbidden_times, a.time) >= 0 || !in_windows(m.windows, a.time) ||
        !in_windows(study.limits.windows, a.time))
      return false;
    const auto count_within = [&](double length, const auto& counts) {
      return std::ranges::count_if(samples, [&](const OneSample& b) {
        return b.experiment == a.experiment && b.time >= a.time && b.time - a.time < length * (1 - 1e-9) &&
               counts(b);
      });
    };
    const auto same_visit = [&](const OneSample& b) { return b.measurement == &m && b.time == a.time; };
    if (count_within(1, same_visit) > most_replicates(study, m, a.experiment, a.time)) return false;
    if (count_within(study.limits.min_interval, [&](const OneSample& b) { return !same_visit(b); }) > 0)
      return false;
    if (count_within(m.min_interval,
                     [&](const OneSample& b) { return b.measurement == &m && !same_visit(b); }) > 0)
      return false;
    for (const Shift& shift : study.limits.shifts) {
      if (count_within(shift.length, [](const OneSample&) { return true; }) > shift.max_samples) return false;
    }
  }
  return true;
}

}  // namespace

bool Oracle::allows(const Plan& plan) const {
  std::vector<OneSample> samples;
  for (const PlanEntry& entry : plan) {
    for (const double time : entry.times)
      samples.push_back({&by_name(study_.measurements, entry.measurement), entry.experiment, time});
  }
  for (const Experiment& experiment : study_.experiments) {
    const int runs = runs_of(study_, plan, experiment.name);
    const auto differs = [&](const PlanEntry& entry) {
      return entry.experiment == experiment.name && entry.runs.value_or(runs) != runs;
    };
    if (std::ranges::any_of(plan, differs) || runs < experiment.runs.value_or(1) ||
        runs > experiment.runs.value_or(experiment.max_runs.value_or(1)))
      return false;
  }
  int total = 0;
  for (const Measurement& m : study_.measurements) {
    int own = 0;
    for (const OneSample& sample : samples)
      own += sample.measurement == &m ? runs_of(study_, plan, sample.experiment) : 0;
    total += own;
    if (uses(plan, m.name) ? m.forbidden : m.required) return false;
    if (own > m.max_samples.value_or(1000)) return false;
    for (const std::string& experiment : experiment_names(study_)) {
      for (const double time : m.required_times) {
        const auto is_it = [&](const OneSample& s) {
          return s.measurement == &m && s.experiment == experiment && s.time == time;
        };
        if (is_run(study_, plan, experiment) && std::ranges::none_of(samples, is_it)) return false;
      }
    }
  }
  for (const PlanEntry& a : plan) {
    for (const PlanEntry& b : plan) {
      const auto distance = distance_of(by_name(study_.measurements, a.measurement),
                                        by_name(study_.measurements, b.measurement));
      if (a.measurement != b.measurement && distance && *distance < study_.limits.min_distance * (1 - 1e-9))
        return false;
    }
  }
  const auto in_range = [&](const Group& g) {
    return used_among(plan, g.measurements) >= g.at_least &&
           used_among(plan, g.measurements) <= g.at_most.value_or(1000);
  };
  return total <= study_.limits.max_samples.value_or(1000) && keeps_timing(study_, samples) &&
         std::ranges::all_of(study_.limits.groups, in_range) &&
         std::ranges::all_of(study_.limits.exclusive,
                             [&](const auto& names) { return used_among(plan, names) <= 1; });
}

double Oracle::cost(const Plan& plan) const {
  double total = 0;
  for (const PlanEntry& entry : plan) {
    const Measurement& m = by_name(study_.measurements, entry.measurement);
    total += m.sample_cost * runs_of(study_, plan, entry.experiment) *
             static_cast<double>(
                 (entry.times.empty() ? times_of(study_, m, entry.experiment) : entry.times).size());
  }
  for (const Measurement& m : study_.measurements) total += uses(plan, m.name) ? m.install_cost : 0;
  for (const Installation& shared : study_.installations)
    total += used_among(plan, shared.measurements) > 0 ? shared.cost : 0;
  for (const Experiment& experiment : study_.experiments)
    total +=
        is_run(study_, plan, experiment.name) ? experiment.cost * runs_of(study_, plan, experiment.name) : 0;
  return total;
}

std::vector<Candidate> Oracle::enumerate() const {
  std::vector<Plan> plans{{}};
  for (const std::string& experiment : experiment_names(study_)) {
    for (const Measurement& m : study_.measurements) {
      std::vector<std::vector<double>> choices{{}};
      for (const double time :
           m.kind == Kind::sensor ? std::vector<double>() : times_of(study_, m, experiment)) {
        for (std::size_t k = 0, count = choices.size() * most_replicates(study_, m, experiment, time);
             k < count; ++k) {
          choices.push_back(std::vector(choices[k]));
          choices.back().push_back(time);
        }
      }
      if (m.kind == Kind::sample) choices.erase(choices.begin());
      for (std::size_t k = 0, count = plans.size(); k < count; ++k) {
        for (const auto& times : choices) {
          plans.push_back(Plan(plans[k]));
          plans.back().push_back({m.name, times, experiment});
        }
      }
    }
  }
  for (const Experiment& experiment : study_.experiments) {
    for (std::size_t k = 0, count = plans.size(); k < count; ++k) {
      if (std::ranges::count(plans[k], experiment.name, &PlanEntry::experiment) == 0) continue;
      for (int runs = 2; runs <= experiment.max_runs; ++runs) {
        for (PlanEntry& entry : plans.emplace_back(Plan(plans[k]))) {
          if (entry.experiment == experiment.name) entry.runs = runs;
        }
      }
    }
  }
  std::vector<Candidate> allowed;
  for (const Plan& plan : plans) {
    if (allows(plan)) allowed.push_back(judge(plan));
  }
  return allowed;
}

}  // namespace measopt::test

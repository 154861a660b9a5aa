#include "solve/ranges/trials.hpp"

#include "measopt/error.hpp"
#include "prepare/further_candidates.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

constexpr double runs_scored_per_simulation = 25;

/// Numbered, since two may have moved to the same conditions, and with only their own numbers of runs.
std::vector<TrialPtr> as_planned(const Design& design) {
  std::vector<TrialPtr> trials;
  for (const TrialRun& run : design) {
    Trial own = *run.trial;
    own.experiment.name = std::to_string(trials.size());
    own.experiment.runs = run.runs;
    own.experiment.max_runs.reset();
    for (Sensitivities& table : own.tables) table.experiment = own.experiment.name;
    trials.push_back(std::make_shared<const Trial>(std::move(own)));
  }
  return trials;
}

Study without_candidates(Study study) {
  study.experiments.clear();
  study.sensitivities.clear();
  study.origin = {.path = study.origin.path};
  return study;
}

}  // namespace

Trials::Trials(const Session& session)
    : session_(session), bare_(without_candidates(session.problem.catalog.study)), tabulator_(bare_) {
  const Catalog& catalog = session.problem.catalog;
  for (int c = 0; c < catalog.candidate_count; ++c) {
    Trial trial{catalog.study.experiments[c], {}};
    for (int s = 0; s < catalog.scenario_count; ++s) trial.tables.push_back(catalog.table(c, s));
    listed_.push_back(std::make_shared<const Trial>(std::move(trial)));
  }
}

std::vector<TrialPtr> Trials::rough(const std::vector<Experiment>& candidates) const try {
  allowance_ -= count_of(candidates);
  std::vector<TrialPtr> trials(candidates.size());
  for (int k = 0;
       std::vector<Sensitivities> & tables : tabulator_.rough_tables(candidates, simulation_options())) {
    if (!tables.empty()) trials[k] = std::make_shared<const Trial>(Trial{candidates[k], std::move(tables)});
    ++k;
  }
  return trials;
} catch (const Interrupted&) {
  return std::vector<TrialPtr>(candidates.size());
}

std::vector<TrialPtr> Trials::accurate(const std::vector<Experiment>& candidates) const {
  allowance_ -= count_of(candidates);
  std::vector<TrialPtr> trials(candidates.size());
  for (int k = 0; k < count_of(candidates); ++k) {
    Experiment once = candidates[k];
    once.max_runs.reset();
    try {
      Study study = simulate_candidates(bare_, {once}, simulation_options());
      trials[k] = std::make_shared<const Trial>(Trial{candidates[k], std::move(study.sensitivities)});
    } catch (const InputError&) {
      continue;
    } catch (const Interrupted&) {
      break;
    }
  }
  return trials;
}

Design Trials::accurate(Design design) const {
  std::vector<Experiment> candidates;
  for (const TrialRun& run : design) {
    if (may_move(run.trial)) candidates.push_back(run.trial->experiment);
  }
  const std::vector<TrialPtr> trials = accurate(candidates);
  if (std::ranges::count(trials, nullptr) > 0) return {};
  for (auto next = trials.begin(); TrialRun & run : design) {
    if (may_move(run.trial)) run.trial = *next++;
  }
  return design;
}

Study Trials::study_of(const std::vector<TrialPtr>& trials) const {
  std::vector<Experiment> candidates;
  std::vector<Sensitivities> tables;
  candidates.reserve(trials.size());
  for (const TrialPtr& trial : trials) {
    candidates.push_back(trial->experiment);
    tables.insert(tables.end(), trial->tables.begin(), trial->tables.end());
  }
  return with_candidates(bare_, std::move(candidates), std::move(tables));
}

Trials::Judged::Judged(const Trials& trials, const Design& design)
    : study(trials.study_of(as_planned(design))),
      problem(study, trials.session_.problem.criterion, trials.session_.problem.information,
              trials.session_.problem.robustness) {
  Plan plan;
  for (std::size_t k = 0; k < design.size(); ++k) {
    for (const PlanEntry& entry : design[k].schedule)
      plan.push_back({entry.measurement, entry.times, study.experiments[k].name});
  }
  selection = to_selection(problem.catalog, plan);
}

double Trials::score(const Design& design) const try {
  allowance_ -= count_of(design) / runs_scored_per_simulation;
  const Judged judged(*this, design);
  return judged.problem.score(judged.selection);
} catch (const InputError&) {
  return -infinity;
}

Attempt Trials::changed(const Attempt& from, Design design) const {
  const Judged before(*this, from.design);
  const Judged after(*this, design);
  const Catalog& catalog = after.problem.catalog;
  return {std::move(design),
          keeps_limits(catalog, after.selection) ? after.problem.score(after.selection) : -infinity,
          from.cost + cost_of(catalog, after.selection) - cost_of(before.problem.catalog, before.selection)};
}

TrialPtr renamed(const Trial& trial, const std::string& name) {
  Trial copy = trial;
  copy.experiment.name = name;
  for (Sensitivities& table : copy.tables) table.experiment = name;
  return std::make_shared<const Trial>(std::move(copy));
}

Plan plan_of(const Design& design) {
  Plan plan;
  for (const auto& [trial, schedule, runs] : design) {
    for (const PlanEntry& entry : schedule)
      plan.push_back({entry.measurement, entry.times, trial->experiment.name, runs});
  }
  return plan;
}

}  // namespace measopt

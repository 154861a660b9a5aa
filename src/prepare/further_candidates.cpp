#include "prepare/further_candidates.hpp"

#include <algorithm>
#include <set>

#include "prepare/candidate_names.hpp"
#include "prepare/families.hpp"
#include "prepare/prepare.hpp"

namespace measopt {

Study with_candidates(Study study, std::vector<Experiment> candidates, std::vector<Sensitivities> tables) {
  study.experiments = std::move(candidates);
  study.sensitivities = std::move(tables);
  std::set<std::string_view> offered;
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) offered.insert(output.name);
  }
  for (Measurement& given : study.measurements) given.forbidden |= !offered.contains(given.outputs.at(0));
  return study;
}

Study simulate_candidates(Study study, std::vector<Experiment> candidates, const SimulationOptions& options) {
  study.experiments = candidates;
  study.sensitivities.clear();
  std::vector<Sensitivities> outlines = outlines_of(study, options);
  study = with_candidates(std::move(study), std::move(candidates), std::move(outlines));
  expand_families(study);
  tabulate(study, options);
  return study;
}

Plan StudyForPlans::admit(Plan plan) {
  std::vector<Experiment> added;
  for (PlanEntry& entry : plan) {
    std::optional<Experiment> candidate = candidate_from(study(), entry.experiment);
    if (!candidate) continue;
    entry.experiment = candidate->name;
    if (!candidate->ranges.empty() &&
        std::ranges::count(study().experiments, entry.experiment, &Experiment::name) == 0 &&
        std::ranges::count(added, entry.experiment, &Experiment::name) == 0)
      added.push_back(std::move(*candidate));
  }
  if (added.empty()) return plan;
  Study part = simulate_candidates(study(), std::move(added));
  if (!widened_) widened_ = given_;
  std::ranges::move(part.experiments, std::back_inserter(widened_->experiments));
  std::ranges::move(part.sensitivities, std::back_inserter(widened_->sensitivities));
  return plan;
}

}  // namespace measopt

#pragma once

#include <optional>
#include <vector>

#include "measopt/result.hpp"
#include "measopt/simulate.hpp"

// Candidates within a study's ranges that it doesn't list.
namespace measopt {

/// The study with other candidates and their tables. A measurement that none of them offers is forbidden
/// there.
Study with_candidates(Study study, std::vector<Experiment> candidates, std::vector<Sensitivities> tables);

/// The same with their tables computed. Throws as `simulate` does.
Study simulate_candidates(Study study, std::vector<Experiment> candidates,
                          const SimulationOptions& options = {});

/// A prepared study, with any further candidates within its ranges that some plans name. The given study must
/// outlive this, and is copied only if it lacks one.
class StudyForPlans {
 public:
  explicit StudyForPlans(const Study& study) : given_(study) {}

  /// Computes the candidates that the plan adds. Returns it with each spelled as the study spells it,
  /// whatever the order, the spacing and the form of its numbers.
  Plan admit(Plan plan);

  [[nodiscard]] const Study& study() const { return widened_ ? *widened_ : given_; }

 private:
  const Study& given_;
  std::optional<Study> widened_;
};

}  // namespace measopt

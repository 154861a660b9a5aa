#pragma once

#include <string>
#include <vector>

#include "measopt/result.hpp"
#include "measopt/simulate.hpp"
#include "numerics/linalg.hpp"

// A family of experiments becomes plain *candidates*. Each is named after its family and its conditions, as
// in "batch (CA0=5, T=500)", and keeps its family's ranges. The name says all about it, so a plan can be read
// again without the search that found it. A *twin*, with " #2" after its name, has the same conditions and a
// schedule of its own.
namespace measopt {

/// Replaces each family of a study with its candidates, and works out every cost that is a formula. Throws
/// `FieldError`.
void expand_families(Study& study);

/// Where a candidate lies within its ranges, from 0 to 1 in each. A wide positive range counts by its
/// logarithm.
Vector position_in_ranges(const Experiment& candidate);

/// The candidate at another such position, rounded to about six digits, and with its cost. Throws
/// `FieldError` if that is none.
Experiment moved_candidate(const Model& model, Experiment candidate, const Vector& position);

/// The candidate's name without the number of a twin, or with this one.
std::string candidate_name(const Experiment& candidate, int twin = 1);

/// A study that has a model, with other experiments and no tables. A measurement that none of them offers is
/// forbidden there.
Study with_experiments(Study study, std::vector<Experiment> experiments);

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

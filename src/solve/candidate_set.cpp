#include "solve/candidate_set.hpp"

#include "solve/ranges/condition_search.hpp"

namespace measopt {

std::unique_ptr<CandidateSet> CandidateSet::of(const Study& study, const Options& options,
                                               const CriterionFactory& criterion) {
  if (has_ranges(study)) return std::make_unique<ConditionSearch>(study, options, criterion);
  return std::make_unique<CandidateSet>(study, options, criterion);
}

}  // namespace measopt

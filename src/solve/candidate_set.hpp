#pragma once

#include <memory>
#include <optional>

#include "solve/session.hpp"

namespace measopt {

/// The candidates among which a question is answered. Every question takes the same three steps: it says
/// where to `explore`, answers on the `session`, and has each result qualified.
///
/// This class serves a study that lists all of its candidates, where the first and the last step do nothing.
/// `ConditionSearch` extends it to ranges.
class CandidateSet {
 public:
  /// The study must outlive this. `criterion` is as for `Session`.
  static std::unique_ptr<CandidateSet> of(const Study& study, const Options& options,
                                          const CriterionFactory& criterion = {});

  CandidateSet(const Study& study, const Options& options, const CriterionFactory& criterion)
      : given_(study, options, criterion) {}
  virtual ~CandidateSet() = default;

  /// On the study as it was given.
  [[nodiscard]] const Session& given() const { return given_; }
  /// Whether `given` has all candidates that there are, so that a bound on them is a proof.
  [[nodiscard]] virtual bool are_all_listed() const { return true; }

  // Each of these may take most of one time limit.
  virtual void explore(double /*budget*/) {}
  /// For a frontier.
  virtual void explore_up_to(double /*ceiling*/) {}
  /// For the cheapest plan that reaches the score.
  virtual void explore_towards(double /*score*/) {}

  /// On the given candidates, and those that exploring found. It lasts until the next call.
  virtual const Session& session() { return given_; }
  /// The budget at which a frontier goes on, after a plan of this cost; negative at its end.
  [[nodiscard]] virtual double budget_after(const Session& session, double cost) const {
    return session.problem.costs.below(cost);
  }

  /// Makes a result of that session claim no more than what holds for all candidates.
  virtual void qualify(Result& /*result*/) const {}

 protected:
  Session given_;
};

}  // namespace measopt

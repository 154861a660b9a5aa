#pragma once

#include <optional>
#include <vector>

#include "solve/candidate_set.hpp"
#include "solve/ranges/trials.hpp"

namespace measopt {

/// Looks for good conditions within a study's ranges, and lists them as plain candidates. The question is
/// then answered for that list, as for any study.
///
/// From the best plans on the space-filling set, it hops to a good optimum of their conditions. Each round
/// then polishes the chosen conditions, adds those that the plan's gradient favours, and solves again. Its
/// searches have limits on work and one thread, so the course depends on nothing but the study's seeds and
/// any time limit.
class ConditionSearch final : public CandidateSet {
 public:
  /// Throws `InputError` for what can't be done with ranges.
  ConditionSearch(const Study& study, const Options& options, const CriterionFactory& criterion);

  [[nodiscard]] bool are_all_listed() const override { return false; }
  void explore(double budget) override;
  void explore_up_to(double ceiling) override;
  void explore_towards(double score) override;
  const Session& session() override;
  [[nodiscard]] double budget_after(const Session& session, double cost) const override;
  void qualify(Result& result) const override;

 private:
  /// The next of a few even steps down from the ceiling, after a plan of this cost; or negative.
  [[nodiscard]] double next_explored(double cost) const;
  [[nodiscard]] Deadline deadline() const;
  [[nodiscard]] std::optional<Attempt> best_among(const std::vector<TrialPtr>& pool,
                                                  const std::vector<Design>& known, double budget,
                                                  const Deadline& deadline) const;
  /// The best plans on parts of the space-filling set that share no candidate with ranges.
  [[nodiscard]] std::vector<Attempt> starts_after(const Attempt& first, double budget,
                                                  const Deadline& deadline) const;
  std::optional<Attempt> best_within(double budget, bool thorough, const Deadline& deadline);
  void keep(const std::optional<Attempt>& found);

  Trials trials_;
  std::vector<Design> kept_;
  double ceiling_ = 0;  ///< Of a frontier.
  Design latest_;       ///< A start for the next budget.
  std::optional<Status> stopped_;
  Study listed_;
  std::optional<Session> session_;
  Stopwatch session_clock_;
};

}  // namespace measopt

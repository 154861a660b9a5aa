#pragma once

#include <optional>
#include <vector>

#include "solve/ranges/trials.hpp"

namespace measopt {

/// Looks for good conditions within a study's ranges, and lists them as plain candidates. The question is
/// then answered for that list, as for any study.
///
/// From the best plans on the space-filling set, it hops to a good optimum of their conditions. Each round
/// then polishes the chosen conditions, adds those that the plan's gradient favours, and solves again. Its
/// searches have limits on work and one thread, so the course depends on nothing but the study's seeds and
/// any time limit.
class ConditionSearch {
 public:
  /// The study must outlive this. Throws `InputError` for what can't be done with ranges.
  ConditionSearch(const Study& study, const Options& options, const CriterionFactory& criterion = {});

  /// On the study as it was given.
  [[nodiscard]] const Session& given() const { return given_; }

  // Each of these takes most of one time limit, and keeps the conditions of its best plans.
  void explore(double budget);
  /// At the ceiling, and then at `next_explored`.
  void explore_up_to(double ceiling);
  /// For the cheapest plan that reaches the score.
  void explore_towards(double score);

  /// The next of a few even steps down from the ceiling, after a plan of this cost; or negative.
  static double next_explored(double cost, double ceiling);

  /// On the given candidates and those that were kept. It lasts until the next call.
  const Session& session();

  /// Words a result of that session: what it proves holds only among its candidates.
  void qualify(Result& result) const;

 private:
  [[nodiscard]] Deadline deadline() const;
  [[nodiscard]] std::optional<Attempt> best_among(const std::vector<TrialPtr>& pool,
                                                  const std::vector<Design>& known, double budget,
                                                  const Deadline& deadline) const;
  /// The best plans on parts of the space-filling set that share no candidate with ranges.
  [[nodiscard]] std::vector<Attempt> starts_after(const Attempt& first, double budget,
                                                  const Deadline& deadline) const;
  std::optional<Attempt> best_within(double budget, bool thorough, const Deadline& deadline);
  void keep(const std::optional<Attempt>& found);

  Session given_;
  Trials trials_;
  std::vector<Design> kept_;
  Design latest_;  ///< A start for the next budget.
  std::optional<Status> stopped_;
  Study listed_;
  std::optional<Session> session_;
  Stopwatch session_clock_;
};

}  // namespace measopt

#pragma once

#include <memory>
#include <vector>

#include "prepare/tables.hpp"
#include "solve/session.hpp"

namespace measopt {

/// A candidate with its sensitivities in each scenario.
struct Trial {
  Experiment experiment;
  std::vector<Sensitivities> tables;
};

using TrialPtr = std::shared_ptr<const Trial>;

/// What a plan does in one candidate.
struct TrialRun {
  TrialPtr trial;
  Plan schedule;  ///< Its entries name no experiment.
  int runs = 1;
};

/// A plan that carries its candidates with it.
using Design = std::vector<TrialRun>;

struct Attempt {
  Design design;
  double score = -infinity;
  double cost = 0;
};

/// Computes candidates at new conditions, and makes studies of them.
class Trials {
 public:
  /// The session must outlive this.
  explicit Trials(const Session& session);

  /// Those of the session's study.
  [[nodiscard]] const std::vector<TrialPtr>& listed() const { return listed_; }
  [[nodiscard]] const Model& model() const { return bare_.model.value(); }

  // These work on the session's threads. A trial is null where the model fails, and after an interrupt.
  /// Good enough to guide a search.
  [[nodiscard]] std::vector<TrialPtr> rough(const std::vector<Experiment>& candidates) const;
  /// As accurate as the study's own, which each candidate of a plan must be.
  [[nodiscard]] std::vector<TrialPtr> accurate(const std::vector<Experiment>& candidates) const;
  /// Empty if a trial is null.
  [[nodiscard]] Design accurate(Design design) const;

  /// Searches over conditions end after this many more simulations. Scoring a large design counts as some.
  void allow(long simulations) { allowance_ = static_cast<double>(simulations); }
  [[nodiscard]] bool are_spent() const { return allowance_ <= 0; }

  /// The session's study with these candidates in place of its own. Their names must differ.
  [[nodiscard]] Study study_of(const std::vector<TrialPtr>& trials) const;

  /// A design by itself, as the session would see it.
  struct Judged {
    Judged(const Trials& trials, const Design& design);

    Study study;
    Problem problem;
    Selection selection;
  };

  /// −∞ if a reading of a schedule doesn't exist under its new conditions, or has no error there.
  [[nodiscard]] double score(const Design& design) const;
  /// An attempt with other runs. Its score is −∞ if it breaks a limit; the budget is none.
  [[nodiscard]] Attempt changed(const Attempt& from, Design design) const;
  /// The size of a unit of relative difference near a score.
  [[nodiscard]] double unit(double score) const {
    return std::max(session_.problem.objective.unit(score), tolerance::tiny);
  }

 private:
  [[nodiscard]] SimulationOptions simulation_options() const {
    return {session_.options.threads, session_.options.interrupt};
  }

  const Session& session_;
  Study bare_;  ///< Without experiments and tables.
  mutable Tabulator tabulator_;
  std::vector<TrialPtr> listed_;
  mutable double allowance_ = 0;
};

inline bool may_move(const TrialPtr& trial) { return !trial->experiment.ranges.empty(); }

/// The same candidate under another name.
TrialPtr renamed(const Trial& trial, const std::string& name);

Plan plan_of(const Design& design);

}  // namespace measopt

#pragma once

#include "search/incumbent.hpp"
#include "search/plans/kicks.hpp"

namespace measopt {

/// Finds good plans for any study, without proof, by iterated local search: greedy picks, Fedorov's exchanges
/// down to a local optimum, and then a random kick, a restart, or the rounding of a relaxed point. It can be
/// paused after any move, and its course depends on nothing but its seed and the work that it is given.
class PlanSearch {
 public:
  PlanSearch(const Formulation& formulation, int seed);

  /// The incumbent gets the plans, and must outlive the calls that follow.
  void begin(Incumbent& incumbent);

  /// Goes on for about this much work, and at least to a first plan. `point` is a relaxed one to round at
  /// times, or null. Returns the work done.
  double improve(double work, const SparsePoint* point);

  /// Offers the point's whole picks, with those of its largest fractions that fit. The search goes on from
  /// there.
  void round(const SparsePoint& point);

  [[nodiscard]] int kicks_in_vain() const { return kicks_in_vain_; }

 private:
  void adopt_incumbent();
  void try_numbers_of_runs();
  /// Whether the search would end without an answer if it stopped now. One for a target may.
  [[nodiscard]] bool owes_a_plan() const;
  /// Spends the budget even if time is up. Whether the plan keeps every limit.
  bool fill_first_plan(const Moves::Choice& choice, bool must_determine);
  bool start_at(const SparsePoint& relaxed);
  void start_descent(bool keeps_limits);
  void descend();
  void leave_local_optimum(const SparsePoint* point);
  void offer_if_best();

  const Layout& layout_;
  int seed_;
  Moves moves_;
  Kicks kicks_;
  Incumbent* incumbent_ = nullptr;
  bool started_ = false;
  bool keeps_limits_ = false;
  double known_cutoff_ = -infinity;  ///< The incumbent's, when it was last looked at.
  double best_score_ = -infinity;
  Selection base_;                ///< The local optimum that kicks start from.
  double run_score_ = -infinity;  ///< The best since the last restart.
  std::vector<int> round_;        ///< The picks in the order in which they are tried.
  int untried_ = 0;               ///< Exchanges that must fail before the plan is a local optimum.
  int kicks_in_vain_ = 0;
  int kicks_in_run_ = 0;
};

}  // namespace measopt

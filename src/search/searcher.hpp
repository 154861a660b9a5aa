#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "formulation/formulation.hpp"
#include "measopt/solve.hpp"
#include "search/quest.hpp"

namespace measopt {

struct Design;
class OuterApproximation;

/// What all searches on one problem share. The formulation is built when first needed.
class SearchSpace {
 public:
  explicit SearchSpace(const Problem& problem, int subset_limit = default_subset_limit);
  ~SearchSpace();

  const Formulation& formulation() const;
  [[nodiscard]] const Design* design() const { return design_.get(); }

  const Problem& problem;

 private:
  int subset_limit_;
  std::unique_ptr<Design> design_;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Formulation> formulation_;
};

struct Outcome {
  std::optional<ValuedPlan> best{};
  double bound = infinity;
  std::optional<Status> stopped{};  ///< Why the search is incomplete, if it is.
  long nodes = 0;
};

/// Runs one search after another with the chosen method, keeping its LPs warm between them. Every proof is
/// the tree's: after outer approximation it starts from that method's plan.
class Searcher {
 public:
  Searcher(const SearchSpace& space, Method method, int threads);
  ~Searcher();

  /// `known` plans are tried first; those that the goal doesn't allow are ignored.
  Outcome search(const Goal& goal, const std::vector<Selection>& known, const Watch& watch);

  /// The same, and then a limited search for a cheaper plan that ties.
  Outcome search_preferring_cheaper(const Goal& goal, const std::vector<Selection>& known,
                                    const Watch& watch);

 private:
  Outcome run(Quest& quest, std::optional<std::vector<Node>> roots);
  void drop_useless_picks(ValuedPlan& plan, double level) const;

  const SearchSpace& space_;
  int threads_;
  bool using_design_ = false;
  std::vector<std::unique_ptr<Explorer>> polytope_explorers_;
  std::vector<std::unique_ptr<Explorer>> design_explorers_;
  std::unique_ptr<OuterApproximation> outer_approximation_;
};

}  // namespace measopt

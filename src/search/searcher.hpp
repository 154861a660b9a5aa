#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "formulation/formulation.hpp"
#include "measopt/solve.hpp"
#include "search/bound.hpp"

namespace measopt {

class Explorer;
class OuterApproximation;

/// The parts that a search is made of. Tests narrow them, to hold each by itself against enumeration.
struct SearchParts {
  std::vector<BoundType> bounds = bound_types();
  bool finds_plans = true;
  int subset_limit = default_subset_limit;
  std::vector<Selection> starts{};  ///< Tried first in every search.
  double work_limit = infinity;     ///< Of each search.
};

/// What all searches on one problem share. The formulation is built when first needed.
class SearchSpace {
 public:
  explicit SearchSpace(const Problem& problem, SearchParts parts = {})
      : problem(problem), parts(std::move(parts)) {}

  const Formulation& formulation() const;

  const Problem& problem;
  const SearchParts parts;

 private:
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
  Outcome search(const Goal& goal, const std::vector<Selection>& known, const Deadline& deadline);

  /// The same, and then a limited search for a cheaper plan that ties.
  Outcome search_preferring_cheaper(const Goal& goal, const std::vector<Selection>& known,
                                    const Deadline& deadline);

 private:
  [[nodiscard]] Goal limited(Goal goal) const;
  Outcome run(Incumbent& incumbent, const std::optional<std::vector<Node>>& roots);
  void drop_useless_picks(ValuedPlan& plan, double level, const Deadline& deadline) const;

  const SearchSpace& space_;
  int threads_;
  std::vector<std::unique_ptr<Explorer>> explorers_;
  std::unique_ptr<OuterApproximation> outer_approximation_;
};

}  // namespace measopt

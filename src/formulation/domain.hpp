#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "formulation/layout.hpp"

namespace measopt {

/// A range for one column or, if `span` is set, for the sum over a span.
struct Constraint {
  int column = -1;
  double lower = -infinity;
  double upper = infinity;
  Span span{};
};

/// The decisions that lead to a node of the search tree. Nodes share what they have in common.
struct Restriction {
  std::shared_ptr<const Restriction> parent;
  std::vector<Constraint> constraints;

  Restriction(std::shared_ptr<const Restriction> above, std::vector<Constraint> added)
      : parent(std::move(above)), constraints(std::move(added)) {}
  Restriction(const Restriction&) = delete;
  Restriction& operator=(const Restriction&) = delete;
  ~Restriction();
};

using RestrictionPtr = std::shared_ptr<const Restriction>;

/// The bounds in force at a node.
struct Domain {
  /// With what the budget and the gates imply. Nothing if the bounds contradict each other.
  static std::optional<Domain> make(const Layout& layout, const Restriction* restriction, double budget);

  [[nodiscard]] bool is_free(int column) const { return lower(column) < upper(column); }

  Vector lower;
  Vector upper;
  std::vector<Constraint> tallies;  ///< On spans.
  int budget_row = 0;
  double budget_limit = 0;
  double uncommitted = 0;  ///< What the lower bounds leave of that.
};

}  // namespace measopt

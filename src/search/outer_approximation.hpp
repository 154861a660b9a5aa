#pragma once

#include <optional>
#include <vector>

#include "formulation/formulation.hpp"
#include "search/lp/integer_program.hpp"
#include "search/quest.hpp"

namespace measopt {

/// The algorithm of Wang et al. (2024), after Duran and Grossmann (1986): an integer program maximises the
/// least of the tangents so far, and its answer gives the next tangent. Tangents are kept from budget to
/// budget.
class OuterApproximation {
 public:
  /// Throws `InputError` unless M is linear in the columns.
  explicit OuterApproximation(const Formulation& formulation);

  /// Like `search_tree`: the bound on what is still open, or nothing if the search is complete.
  std::optional<double> search(Quest& quest);

 private:
  class Master;

  const Formulation& formulation_;
  std::vector<Tangent> tangents_;
};

}  // namespace measopt

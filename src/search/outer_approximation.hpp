#pragma once

#include <vector>

#include "formulation/formulation.hpp"
#include "search/incumbent.hpp"
#include "search/lp/integer_program.hpp"

namespace measopt {

/// The algorithm of Wang et al. (2024), after Duran and Grossmann (1986): an integer program maximises the
/// least of the tangents so far, and its answer gives the next tangent. Tangents are kept from budget to
/// budget.
class OuterApproximation {
 public:
  /// Throws `InputError` unless M is linear in the columns.
  explicit OuterApproximation(const Problem& problem);

  /// Offers plans until Cbc finds no better one. That proves nothing, since Cbc works to tolerances.
  void search(Incumbent& incumbent);

 private:
  class Master;

  const Formulation formulation_;
  std::vector<Tangent> tangents_;
};

}  // namespace measopt

#pragma once

#include <memory>
#include <utility>

#include "search/gains/closed_form.hpp"
#include "search/plans/partial_plan.hpp"

namespace measopt {

/// Values a changing plan, and every pick that could join it. A small ridge gives singular plans an order
/// too.
///
/// For a gain g and a leverage d (see gains/gain_table.hpp), one more row raises the score by a rising
/// function of g/(1 + d). That is exact for D, Ds, A, V and c, and a good guide for the others.
class Valuer {
 public:
  virtual ~Valuer() = default;

  /// After each change of the plan.
  virtual void changed(int item, int by) = 0;
  /// After many.
  virtual void reset() = 0;
  /// `restore` goes back to the last `save`, once the plan has.
  virtual void save() = 0;
  virtual void restore() = 0;

  virtual double score() = 0;
  /// With whatever error the changes have left in it, as `score_with` has.
  virtual double rough_score() { return score(); }
  /// For each item, about how much one more of it would raise the score.
  virtual const double* rises() = 0;
  /// The exact score with one more of the item.
  virtual double score_with(int item) = 0;

  /// Whether `rises` puts the items in their exact order.
  bool ranks_exactly = false;
  double work = 0;
};

/// The size of the ridge.
double completing_ridge(const Formulation& formulation);

/// By updates of rank one, each a single pass over the rows.
std::unique_ptr<Valuer> updating_valuer(const Formulation& formulation, ClosedForm form,
                                        const PartialPlan& plan);

/// For any criterion, errors and scenarios: M is factored afresh. Under correlated errors a candidate's row
/// is its innovation, given the readings of the plan.
std::unique_ptr<Valuer> refactoring_valuer(const Formulation& formulation, const PartialPlan& plan);

}  // namespace measopt

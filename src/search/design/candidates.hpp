#pragma once

#include <memory>
#include <vector>

#include "formulation/problem.hpp"
#include "numerics/panel.hpp"

// Classical exact design: criterion D, one reading per item, and no limit but the budget. Its trees are large
// and its feasible set is simple, so it has an explorer of its own that needs no LP.
namespace measopt {

/// The items that are still undecided. Amounts are in money, so that the budget is a plain sum; candidate 0
/// stands for money that is not spent.
struct Candidates {
  Panel vectors;              ///< Spending y on candidate i adds y·a_i·a_iᵀ to M, in the problem's basis.
  std::vector<int> items;     ///< −1 for candidate 0.
  std::vector<double> costs;  ///< Of one pick.
  Matrix settled;             ///< The information of the prior and of `settled_picks`.
  Selection settled_picks;

  [[nodiscard]] int count() const { return vectors.count(); }
  void add_information(int candidate, double amount, Matrix& sum) const;
};

struct Design {
  /// Null unless the problem is a classical design.
  static std::unique_ptr<Design> recognise(const Problem& problem);

  /// What may be spent, in the unit of the candidates' costs.
  [[nodiscard]] double spendable(double budget) const;

  const Problem& problem;
  std::shared_ptr<const Candidates> all;  ///< Candidate i + 1 is item i.
  double cost_unit;
  double most_picks;  ///< From a limit on the number of samples, where all cost the same.
};

}  // namespace measopt

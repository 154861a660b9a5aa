#pragma once

#include <utility>
#include <vector>

#include "search/exchange/allocation.hpp"

namespace measopt {

/// Moves money between two candidates at a time (Böhning 1986; Harman, Filová and Richtárik 2020). For single
/// rows the best amount is the root of a quadratic; for several it is a damped Newton step. Every allocation
/// stays within its bounds and its money, which is all that the bound needs.
class PairwiseExchange {
 public:
  explicit PairwiseExchange(const ClosedForm& form) : form_(form) {}

  /// One exchange towards the optimum; whether there was one to make.
  bool improve(Allocation& allocation);

  /// Imposes the constraint on a candidate, and moves money until it holds; whether that is possible.
  bool enforce(Allocation& allocation, int index, const Constraint& constraint);

  void refresh(Allocation& allocation);

  /// Returns the work since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  void aim(RowProducts& products, const Allocation& allocation, int candidate, int row);
  void add_bends(const Allocation& allocation, int taker, int row);
  [[nodiscard]] double exact_amount(double rise, int donor) const;
  [[nodiscard]] double newton_amount(const Allocation& allocation, int taker, int donor);
  /// If `aimed`, the products of the first rows of both are at hand.
  void move(Allocation& allocation, int donor, int taker, double amount, bool aimed);

  const ClosedForm& form_;
  RowProducts taker_;
  RowProducts donor_;
  std::vector<RowProducts> both_;
  std::vector<double> bends_;
  double work_ = 0;
};

}  // namespace measopt

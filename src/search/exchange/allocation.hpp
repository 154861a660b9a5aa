#pragma once

#include <memory>
#include <vector>

#include "search/exchange/choices.hpp"
#include "search/exchange/mixture.hpp"
#include "search/node.hpp"
#include "search/remainder.hpp"

namespace measopt {

/// The items that are still undecided. Amounts are in money, in units of the cheapest pick, so that the
/// budget is a plain sum; candidate 0 stands for money that is not spent.
struct OpenItems {
  /// Spending y on a candidate adds y·a·aᵀ to M for each of its rows a. Row k of candidate i is at k·stride +
  /// i.
  VectorBatch rows;
  int rows_each = 1;
  std::vector<int> items;     ///< Rising; −1 for candidate 0.
  std::vector<double> costs;  ///< Of one pick.
  Matrix settled;             ///< The lower triangle of the information of the prior and of `settled_picks`.
  SparsePoint settled_picks;

  [[nodiscard]] int count() const { return count_of(items); }
  [[nodiscard]] int stride() const { return simd::padded(count()); }
  void add_information(int candidate, double amount, Matrix& sum) const;
};

/// Money spread over the candidates, with each one's gain kept up to date.
struct Allocation final : WarmStart {
  /// As near to `hint` as the remainder allows.
  Allocation(const ClosedForm& form, const ItemRows& rows, const Remainder& remainder,
             const SparsePoint& hint);

  [[nodiscard]] bool is_incremental() const override { return true; }

  /// Computes the gains afresh.
  void refresh(const ClosedForm& form);
  /// After the table has changed.
  void sum_gains();
  /// Moves the candidates whose bounds have met into the settled part, if enough have.
  void compact();
  /// Narrows a candidate's bounds, whatever is spent on it.
  void impose(int index, const Constraint& constraint);

  [[nodiscard]] const double* gains() const {
    return summed_gains.empty() ? table.gains() : summed_gains.data();
  }
  [[nodiscard]] kernels::Spending spending() const {
    return {count_of(spend), gains(), spend.data(), lower.data(), upper.data()};
  }
  /// The item whose fraction of a pick matters most, or −1. Taking one that is nearly whole leads to good
  /// plans, and leaving out one of high leverage lowers the bound most.
  [[nodiscard]] int weightiest_fraction() const;
  /// In picks.
  [[nodiscard]] SparsePoint point() const;

  std::shared_ptr<const OpenItems> candidates;
  std::vector<double> spend;
  std::vector<double> lower;
  std::vector<double> upper;
  GainTable table;
  std::vector<double> summed_gains;  ///< Over each candidate's rows, if it has several.
  std::optional<Mixture> mixture;    ///< For E and G.
  bool has_few_readings = false;
};

}  // namespace measopt

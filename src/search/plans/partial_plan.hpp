#pragma once

#include <vector>

#include "formulation/layout.hpp"

namespace measopt {

/// A plan that changes pick by pick, and knows at once what else would keep the budget and the upper limits.
class PartialPlan {
 public:
  explicit PartialPlan(const Layout& layout);

  void set_budget(double budget) { budget_ = budget; }
  void change(int item, int by);

  [[nodiscard]] int count(int item) const { return counts_[item]; }
  /// In no order.
  [[nodiscard]] const std::vector<int>& picked() const { return picked_; }
  [[nodiscard]] Selection selection() const;
  [[nodiscard]] long picks() const { return picks_; }
  [[nodiscard]] double money() const;

  /// What the series' first pick costs beyond the pick: installations, and its campaign.
  [[nodiscard]] double opening_cost(int series) const;
  [[nodiscard]] double pick_cost(int series) const { return pick_costs_[series]; }
  /// How many more picks the money, the limits on numbers, the distances and the siblings leave for the
  /// series.
  [[nodiscard]] double room_in_series(int series) const;
  /// The same for the item's own limit, the spacing and the shifts.
  [[nodiscard]] int room_at(int item) const;
  [[nodiscard]] int room(int item) const;

  [[nodiscard]] bool uses(int measurement) const { return by_measurement_[measurement] > 0; }
  [[nodiscard]] bool includes(int campaign) const;

 private:
  /// Counts the pick against each item that is too close to it.
  void block_around(int item, int by);
  [[nodiscard]] int room_in_shifts(int item) const;

  const Catalog& catalog_;
  const Reduction& limits_;
  std::vector<double> pick_costs_;
  std::vector<double> campaign_costs_;
  std::vector<std::vector<int>> quotas_of_;         ///< By measurement,
  std::vector<std::vector<int>> installations_of_;  ///< and likewise.
  std::vector<std::vector<int>> sampled_in_;        ///< The series of samples, by campaign.
  double budget_ = 0;
  double cost_ = 0;
  long picks_ = 0;
  long samples_ = 0;
  std::vector<int> counts_;
  std::vector<int> blocks_;
  std::vector<int> picked_;
  std::vector<int> places_;  ///< In `picked_`.
  std::vector<long> by_measurement_;
  std::vector<long> by_campaign_;
  std::vector<long> by_candidate_;
  std::vector<int> crowding_;  ///< By measurement: those in use whose sites are too close.
  std::vector<int> by_quota_;
  std::vector<int> by_installation_;
};

}  // namespace measopt

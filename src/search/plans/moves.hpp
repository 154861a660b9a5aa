#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "search/deadline.hpp"
#include "search/plans/valuer.hpp"

namespace measopt {

/// A plan with its value, and the steps that raise that. It always keeps the budget and the upper limits.
class Moves {
 public:
  /// Which picks may be added, and how they are compared.
  struct Choice {
    /// By the rise for the money, with this share of an opening cost counted; or by the rise alone.
    std::optional<double> opening_share{};
    std::function<bool(const Series&)> admits{};
    int barred_item = -1;
  };

  explicit Moves(const Formulation& formulation);

  void set_budget(double budget) { plan_.set_budget(budget); }
  void change(int item, int by);
  void go_to(const Selection& selection);

  /// Adds what is required, and then the best pick for the money while one fits. Whether the plan keeps every
  /// limit.
  bool fill(Choice choice, const Deadline& deadline);

  /// Spends what money is left in few steps, once time is up. The plan must keep every limit.
  void fill_in_haste(const Choice& choice);

  /// Drops one pick of the item and spends the money better, if it can; that includes a move in time.
  /// Returns the rise in score.
  double exchange(int item, const Deadline& deadline);

  [[nodiscard]] const PartialPlan& plan() const { return plan_; }
  double score() { return valuer_->score(); }
  const double* rises() { return valuer_->rises(); }
  [[nodiscard]] double work() const { return work_ + valuer_->work; }

 private:
  struct Addition {
    int item;
    double merit;
  };

  /// The `count` picks that seem best, the best first.
  std::vector<Addition> shortlist(const Choice& choice, std::size_t count);
  /// The merit is the score with it.
  std::optional<Addition> best_addition(const Choice& choice);
  [[nodiscard]] double stake(int series, const Choice& choice) const;
  bool add_in_bulk(const Choice& choice);
  void add_spread_over_open_series(long count);
  bool add_required_items();
  /// Takes up as many more of the measurements, by one look at the rises.
  void use_in_bulk(const std::vector<int>& measurements, long count);
  bool add_required();
  void undo_to(std::size_t length, bool revalue);

  const Catalog& catalog_;
  const Objective& objective_;
  PartialPlan plan_;
  std::unique_ptr<Valuer> valuer_;
  bool may_fall_;  ///< Whether a pick can lower the score, as under pairwise information.
  bool has_lower_limits_;
  double cheapest_ = infinity;  ///< Of any pick, with what it costs alone to install it.
  double dearest_ = 0;
  std::vector<Pick> journal_;  ///< The changes of the step in hand.
  double work_ = 0;
};

}  // namespace measopt

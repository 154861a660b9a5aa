#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "search/deadline.hpp"
#include "search/lp/row_separator.hpp"
#include "search/lp/site_cliques.hpp"
#include "search/lp/working_set.hpp"

namespace measopt {

/// Maximises a linear gain over a polytope, bringing rows, columns and patterns into the LP only as they
/// matter.
///
/// The bound is not the LP's word: it is the Lagrangian of the whole polytope at the LP's prices, which
/// holds for any prices (Neumaier and Shcherbina 2004). Spacing rows are not priced in it but kept, by
/// dynamic programming. Pricing them would take a row for every time of a fine grid; this way the LP stays
/// small.
class VertexFinder {
 public:
  struct Answer {
    double bound = infinity;       ///< −∞ if the domain is proved empty.
    std::optional<Vertex> vertex;  ///< Missing if the search stopped early, or the LP failed.
  };

  explicit VertexFinder(const Formulation& formulation);

  /// The domain must outlive the calls that follow.
  void restrict(const Domain& domain);

  /// `gains` are those of the columns, and `gradient` values Markov steps. Stops early once the bound is at
  /// most `low_enough`; or once that is out of reach, and a vertex makes most of the possible advance on the
  /// gain `known`; or, after some rounds, at the deadline.
  Answer maximise(const Vector& gains, const Vector& gradient, double low_enough, double known,
                  const Deadline& deadline);

  /// For the last bound: moving column j a unit away from the bound that its sign favours loses at least
  /// |this|.
  [[nodiscard]] const Vector& reduced_gains() const { return best_reduced_; }

  /// Returns the work since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  Answer generate(const Vector& gains, const Vector& gradient, double low_enough, double known);
  double set_gradient(const Vector& gradient);
  double lagrangian(const Vector& gains, const Vector& prices);
  /// Keeps the prices if their bound is the best yet, and returns the best.
  double try_prices(const Vector& gains, const Vector& prices);
  /// Whether the bound stays above `good_enough`, and something new has entered.
  bool price_out(const Vector& gains, const Vector& prices, double good_enough, double least_gain);
  /// Brings in what gains more than `threshold` at the last prices; whether anything was new.
  bool add_promising(double threshold);
  [[nodiscard]] std::vector<int> promising_columns(double threshold) const;

  const Formulation& formulation_;
  const Polytope& polytope_;
  const Domain* domain_ = nullptr;
  const Deadline* deadline_ = nullptr;  ///< Of the search in hand.
  WorkingSet working_;
  RowSeparator separator_;
  SiteCliques cliques_;
  std::vector<std::unique_ptr<Subproblem>> subproblems_;
  std::vector<Subproblem*> active_;
  std::vector<int> gate_of_spaced_;         ///< The switch that a spaced chain depends on, or −1.
  std::vector<bool> is_kept_;               ///< By chain: whether its rows are kept, and not priced.
  std::vector<const SpacedChain*> spaced_;  ///< Those that the Lagrangian keeps itself in this domain.
  Vector reduced_;
  double bound_ = infinity;         ///< The best of the search in hand,
  Vector best_reduced_;             ///< and its reduced gains.
  std::vector<int> spaced_choice_;  ///< The columns of the spaced chains that the last bound chose.
  double work_ = 0;
};

}  // namespace measopt

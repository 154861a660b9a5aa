#pragma once

#include <optional>
#include <vector>

#include "search/lp/working_set.hpp"
#include "search/watch.hpp"

namespace measopt {

/// Maximises a linear gain over a polytope, bringing rows and columns into the LP only as they matter.
///
/// The bound is not the LP's word: it is the Lagrangian of the whole polytope at the LP's prices, which
/// holds for any prices (Neumaier and Shcherbina 2004). Spacing rows are not priced in it but kept, by
/// dynamic programming. Pricing them would take a row for every time of a fine grid; this way the LP stays
/// small.
class VertexFinder {
 public:
  struct Answer {
    double bound = infinity;            ///< −∞ if the domain is proved empty.
    std::optional<SparsePoint> vertex;  ///< Missing if the search stopped early, or the LP failed.
  };

  explicit VertexFinder(const Polytope& polytope);

  /// The domain must outlive the calls that follow.
  void restrict(const Domain& domain);

  /// Stops early once the bound is at most `low_enough`; or once that is out of reach, and a vertex makes
  /// most of the possible advance on the gain `known`; or, after some rounds, when the watch says so.
  Answer maximise(const Vector& gains, double low_enough, double known, const Watch& watch);

  /// For the last bound: moving column j a unit away from the bound that its sign favours loses at least
  /// |this|.
  [[nodiscard]] const Vector& reduced_gains() const { return reduced_; }

 private:
  double lagrangian(const Vector& gains, const std::vector<double>& prices, double scale);
  [[nodiscard]] std::vector<int> promising_columns(double threshold) const;
  [[nodiscard]] std::vector<int> violated_rows(const SparsePoint& point);

  const Polytope& polytope_;
  const Domain* domain_ = nullptr;
  WorkingSet working_;
  std::vector<bool> is_spaced_;  ///< By chain.
  Vector reduced_;
  std::vector<int> spaced_choice_;  ///< The columns of the spaced chains that the last bound chose.
  Vector dense_point_;
  std::vector<std::vector<double>> running_totals_;  ///< Of the point, along each chain.
  std::vector<std::vector<int>> running_counts_;     ///< Of the columns that are in the LP.
};

}  // namespace measopt

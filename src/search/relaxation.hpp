#pragma once

#include <optional>

#include "formulation/formulation.hpp"
#include "search/hull.hpp"
#include "search/lp/vertex_finder.hpp"

namespace measopt {

/// Maximises the score over a domain by simplicial decomposition: the hull gives a tangent, the LP gives the
/// best vertex under it, and with that a bound. One `step` does one such round.
class Relaxation {
 public:
  explicit Relaxation(const Formulation& formulation);

  /// The domain must outlive the steps. The node's vertices lie in it.
  /// `objective` is the problem's preconditioned one, or a bound on it that holds for the domain's plans.
  void start(const Node& node, const Domain& domain, const Objective& objective);

  /// Whether another step may help. The LP stops early if the bound falls to `cutoff`.
  bool step(double cutoff, double finest_precision, const Watch& watch);

  /// Moves the tangents of the curved blocks towards the mix; whether that raised their true score.
  bool recentre();

  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] double score() const { return solved_ ? hull_.score() : -infinity; }
  [[nodiscard]] const Hull& hull() const { return hull_; }
  [[nodiscard]] const Tangent& tangent() const { return tangent_; }
  [[nodiscard]] const LinearInformation& information() const {
    return curved_ ? *curved_ : formulation_.information;
  }
  [[nodiscard]] const Vector& gains() const { return gains_; }
  /// The vertex that the last step found, if it found one.
  [[nodiscard]] const std::optional<SparsePoint>& last_vertex() const { return last_vertex_; }
  /// Where the curved blocks' tangents touch; null if there are none.
  [[nodiscard]] std::shared_ptr<const SparsePoint> centre() const;
  /// The score at the centre, with the curved blocks as they are.
  [[nodiscard]] double centre_score() const { return centre_score_; }

  /// Bounds on `columns` that only plans scoring less than `level` break.
  [[nodiscard]] std::vector<Bound> implied_bounds(const std::vector<int>& columns, double level) const;

 private:
  void linearise();
  [[nodiscard]] double curved_score(const Vector& point) const;

  const Formulation& formulation_;
  const Objective* objective_ = nullptr;
  const Domain* domain_ = nullptr;
  VertexFinder finder_;
  Hull hull_;
  Tangent tangent_;
  Vector gains_;
  double bound_ = infinity;
  double precision_ = infinity;
  bool solved_ = false;  ///< Whether the hull has a model.
  std::optional<SparsePoint> last_vertex_;
  Tangent priced_tangent_;  ///< The one that the last LP bound and its reduced gains belong to.
  double priced_linear_ = infinity;
  std::optional<LinearInformation> curved_;
  Vector centre_;
  double centre_score_ = -infinity;
};

/// A tangent to start from when nothing is known: the one at the information of everything.
Tangent central_tangent(const Problem& problem);

}  // namespace measopt

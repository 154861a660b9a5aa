#pragma once

#include <optional>

#include "formulation/formulation.hpp"
#include "search/lp/vertex_finder.hpp"
#include "search/polytope/active_set.hpp"

namespace measopt {

/// Maximises the score over a domain by simplicial decomposition: the active_set gives a tangent, the LP
/// gives the best vertex under it, and with that a bound. One `step` does one such round.
///
/// The bound is the tangent's value at the LP's Lagrangian, and holds however far either is from its optimum.
class Relaxation {
 public:
  /// Where an earlier relaxation ended: hints that save work, and prove nothing.
  struct Start {
    std::vector<WeightedVertex> vertices{};  ///< They lie in the domain.
    std::optional<Tangent> tangent{};
    SparsePoint centre{};  ///< Where the curved blocks' tangents touch.
  };

  explicit Relaxation(const Formulation& formulation);

  /// The domain must outlive the steps, and `bound` holds for it.
  /// `objective` is the problem's preconditioned one, or a bound on it that holds for the domain's plans.
  void start(Start from, double bound, const Domain& domain, const Objective& objective);

  /// Whether another step may help. The LP stops early if the bound falls to `cutoff`.
  bool step(double cutoff, double finest_precision, const Deadline& deadline);

  /// Moves the tangents of the curved blocks towards the mix; whether that raised their true score.
  bool recentre();

  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] double score() const { return solved_ ? active_set_.score() : -infinity; }
  [[nodiscard]] const ActiveSet& active_set() const { return active_set_; }
  [[nodiscard]] const Tangent& tangent() const { return tangent_; }
  [[nodiscard]] const LinearInformation& information() const {
    return curved_ ? *curved_ : formulation_.information;
  }
  /// M at a vertex, with the tangents of any curved blocks.
  [[nodiscard]] Vector information_at(const Vertex& vertex) const {
    return information_under(information(), vertex);
  }
  /// Null without variation.
  [[nodiscard]] const VaryingRuns* varying() const { return varying_.get(); }
  [[nodiscard]] const Vector& gains() const { return gains_; }
  /// The vertex that the last step found, if it found one.
  [[nodiscard]] const std::optional<Vertex>& last_vertex() const { return last_vertex_; }
  /// For a later relaxation to start from.
  [[nodiscard]] Start end() const;
  /// The score at the centre, with the curved blocks as they are.
  [[nodiscard]] double centre_score() const { return centre_score_; }

  /// Bounds on `columns` that only plans scoring less than `level` break.
  [[nodiscard]] std::vector<Constraint> implied_bounds(const std::vector<int>& columns, double level) const;

  /// Returns the work since the last call.
  double take_work() { return std::exchange(work_, 0) + finder_.take_work() + active_set_.take_work(); }

 private:
  void linearise();
  [[nodiscard]] LinearInformation tangent_at(const Vector& point) const;
  [[nodiscard]] Vector information_under(const LinearInformation& linear, const Vertex& vertex) const;
  /// Returns the gradient that values Markov steps.
  Vector set_gains();
  [[nodiscard]] double curved_score(const Vector& point) const;

  const Formulation& formulation_;
  const Objective* objective_ = nullptr;
  const Domain* domain_ = nullptr;
  VertexFinder finder_;
  std::unique_ptr<VaryingRuns> varying_;
  ActiveSet active_set_;
  Tangent tangent_;
  Vector gains_;
  double bound_ = infinity;
  double precision_ = infinity;
  bool solved_ = false;  ///< Whether the active_set has a model.
  std::optional<Vertex> last_vertex_;
  Tangent priced_tangent_;  ///< The one that the last LP bound and its reduced gains belong to.
  double priced_linear_ = infinity;
  std::optional<LinearInformation> curved_;
  Vector centre_;
  double centre_score_ = -infinity;
  double work_ = 0;
};

/// A tangent to start from when nothing is known: the one at the information of everything.
Tangent central_tangent(const Problem& problem);

}  // namespace measopt

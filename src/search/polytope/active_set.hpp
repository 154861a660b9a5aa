#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "search/lp/subproblem.hpp"
#include "search/polytope/varying_runs.hpp"

namespace measopt {

struct WeightedVertex {
  std::shared_ptr<const Vertex> vertex;
  double weight = 0;
};

/// A few vertices and their best convex mix, by Newton's method on the weights. This is all the nonlinear
/// work, and its size is that of M. Its only product is a tangent, which is a bound wherever it was taken.
class ActiveSet {
 public:
  /// `varying` is null unless the study's variation dilutes its information.
  explicit ActiveSet(VaryingRuns* varying) : varying_(varying) {}

  void reset(const Objective& objective, std::vector<WeightedVertex> vertices,
             const LinearInformation& information);

  /// Whether the vertex is new.
  bool add(Vertex vertex, const LinearInformation& information);

  /// Moves the weights until no vertex promises more than about `precision`. Whether there is a `model()`.
  bool optimise(double precision);

  [[nodiscard]] bool empty() const { return vertices_.empty(); }
  [[nodiscard]] const LocalModel& model() const { return model_; }
  /// The mix's score; −∞ if it is not positive semidefinite, as pairwise information may not be.
  [[nodiscard]] double score() const { return ridge_ > 0 ? -infinity : model_.score - flattery_; }
  /// Whether the guesses of `VaryingRuns` still trail the mix, so that optimising again would help.
  [[nodiscard]] bool is_catching_up() const { return is_catching_up_; }
  [[nodiscard]] Vector mix() const { return information_ * weights_; }
  /// With equal weights, so that a vertex counts however thin a sliver of it the mix needs.
  [[nodiscard]] Vector centroid() const { return information_.rowwise().mean(); }
  [[nodiscard]] SparsePoint point() const;
  /// Those that have weight.
  [[nodiscard]] std::vector<WeightedVertex> vertices() const;

  /// Returns the work since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  void note(Index place, const Vertex& vertex, const LinearInformation& information);
  bool settle(double precision);
  bool expand_here();
  void climb(double tolerance);
  bool try_step(const Vector& step, double slope);
  void drop_unused();

  [[nodiscard]] VaryingRuns::Mix varying_mix(const Vector& weights);

  VaryingRuns* varying_;
  const Objective* objective_ = nullptr;
  std::vector<std::shared_ptr<const Vertex>> vertices_;
  Matrix information_;  ///< A column per vertex. Under variation, by the tangents at the mix.
  std::vector<VaryingRuns::Shares> shares_;  ///< By vertex, under variation.
  VaryingRuns::Mix varying_mix_;
  double flattery_ = 0;  ///< By how much the guesses put the model's score above the mix's.
  bool is_catching_up_ = false;
  Vector weights_;
  LocalModel model_;
  double smoothing_ = 1;
  double ridge_ = 0;
  double work_ = 0;
};

}  // namespace measopt

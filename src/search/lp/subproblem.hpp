#pragma once

#include <memory>
#include <vector>

#include "formulation/domain.hpp"
#include "formulation/formulation.hpp"
#include "search/deadline.hpp"

// Dantzig and Wolfe's decomposition. The columns of a *subproblem* don't enter the LP one by one. They enter
// as *patterns*, each a whole assignment that dynamic programming has found best at the LP's prices. The rows
// that only concern the subproblem are then never needed, and the bound is that of the convex hull of its
// patterns.
namespace measopt {

/// A point of the polytope, with the information of the Markov steps that it takes.
struct Vertex {
  SparsePoint point;
  /// Empty if it takes none. Under variation each candidate has its own information vector in it, as it has
  /// in a gradient that values steps.
  Vector steps{};

  [[nodiscard]] Vector information(const LinearInformation& linear) const {
    return steps.size() == 0 ? linear.at(point) : Vector(linear.at(point) + steps);
  }
  /// `gradient` may be empty, which is 0.
  [[nodiscard]] double gain(const Vector& gains, const Vector& gradient) const {
    double sum = steps.size() == 0 || gradient.size() == 0 ? 0 : gradient.dot(steps);
    for (const Term& term : point) sum += gains(term.column) * term.value;
    return sum;
  }
};

class Subproblem {
 public:
  virtual ~Subproblem() = default;

  /// Whether its columns enter as patterns in this domain, which must outlive the calls that follow.
  virtual bool restrict(const Domain& domain) = 0;
  /// Whether an earlier pattern lies in the domain.
  [[nodiscard]] virtual bool admits(const Vertex& pattern) const = 0;

  /// Sets the gradient that values steps, or none, and returns the size of the gains that it gives them.
  virtual double set_gradient(const Vector& /*gradient*/) { return 0; }

  /// An upper bound on the gain of any pattern, the indicator's own apart; −∞ if there is no pattern.
  /// It may change the reduced gains of its own columns. At the deadline it may give up, and return +∞.
  virtual double price(Vector& reduced, const Deadline& deadline) = 0;
  /// The best pattern at the last prices.
  [[nodiscard]] virtual Vertex pattern() const = 0;

  /// The multiplications that the last pricing took.
  [[nodiscard]] virtual double work() const { return static_cast<double>(columns.size()); }

  int indicator = 0;         ///< The column that is 1 in every pattern. If it is 0, so are the others.
  std::vector<int> columns;  ///< The others.
  std::vector<int> rows;     ///< Those that the LP needs as soon as it has a pattern.
};

/// The schedule of a campaign, while its switch is undecided.
std::unique_ptr<Subproblem> campaign_schedule(const Layout& layout, const Layout::OptionalCampaign& campaign);

/// The path of a Markov chain through its times.
std::unique_ptr<Subproblem> markov_path(const Layout& layout, const MarkovChain& chain);

}  // namespace measopt

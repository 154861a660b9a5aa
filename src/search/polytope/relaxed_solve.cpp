#include "search/polytope/relaxed_solve.hpp"

#include "search/polytope/reach.hpp"
#include "search/polytope/relaxation.hpp"
#include "search/rounding.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

constexpr int most_relaxed_steps = 20'000;
constexpr int most_relaxed_recentrings = 50;
/// The tangents of curved blocks move once the gap is this small.
constexpr double recentring_gap = 1e-4;
/// A column that would multiply the worth by this much magnifies the LP's rounding as much.
constexpr double steep_gain = 1e3;

class RelaxedSolver {
 public:
  RelaxedSolver(const Formulation& formulation, Domain domain, double budget, double gap,
                const Deadline& deadline)
      : formulation_(formulation),
        problem_(formulation.layout.problem),
        domain_(std::move(domain)),
        budget_(budget),
        gap_(gap),
        deadline_(deadline),
        relaxation_(formulation) {}

  RelaxedOutcome solve() {
    solve_from({});
    if (relaxation_.active_set().empty()) return {.bound = relaxation_.bound()};
    if (!deadline_.stop() && !is_closed(gap_)) retry_without_steep_columns();
    if (!deadline_.stop() &&
        !problem_.determines_targets(support_of(problem_.catalog, relaxation_.active_set().point()))) {
      const Reach reach(formulation_, domain_, first_indices(count_of(problem_.catalog.items)), deadline_);
      if (reach.complete && !could_determine(reach)) return {.bound = -infinity};
      solve_from(reach.vertices);
    }
    if (relaxation_.active_set().empty()) return {.bound = relaxation_.bound()};
    const SparsePoint point = relaxation_.active_set().point();
    return {point, relaxation_.information().at(point), relaxation_.score(),
            relaxation_.active_set().model().lift, relaxation_.bound()};
  }

 private:
  [[nodiscard]] bool is_closed(double gap) const {
    return relaxation_.bound() <= problem_.objective.score_plus_gap(relaxation_.score(), 0.9 * gap);
  }

  void converge(double gap) {
    for (int steps = 1;
         steps < most_relaxed_steps &&
         relaxation_.step(-infinity, std::max(tolerance::share_of_gap * gap, tolerance::lp_rounding),
                          deadline_) &&
         !deadline_.stop();
         ++steps) {
      if (deadline_.report) deadline_.report(budget_, steps, relaxation_.score(), relaxation_.bound());
      if (is_closed(gap)) return;
    }
  }

  void solve_from(std::vector<WeightedVertex> vertices) {
    relaxation_.start({std::move(vertices)}, infinity, domain_, problem_.preconditioned);
    if (!formulation_.curved.empty()) {
      // The relaxation that is reported is the last linearisation, so its bound is found afresh.
      for (int round = 0; round < most_relaxed_recentrings && !deadline_.stop(); ++round) {
        converge(recentring_gap);
        if (!relaxation_.recentre()) break;
      }
      relaxation_.start(relaxation_.end(), infinity, domain_, problem_.preconditioned);
    }
    converge(gap_);
  }

  /// Where the limits leave only a faint prior, what they rule out has a vast gain.
  void retry_without_steep_columns() {
    std::vector<int> steep = first_indices(domain_.upper.size());
    const double least = steep_gain * problem_.objective.unit(relaxation_.bound());
    std::erase_if(steep, [&](int column) { return !(std::abs(relaxation_.gains()(column)) > least); });
    const Reach reach(formulation_, domain_, std::move(steep), deadline_);
    if (!reach.complete || reach.unreached.empty()) return;
    for (const int column : reach.unreached) domain_.upper(column) = 0;
    solve_from({});
  }

  [[nodiscard]] bool could_determine(const Reach& reach) const {
    Selection reached;
    for (int item = 0; item < count_of(problem_.catalog.items); ++item) {
      if (problem_.catalog.items[item].most > 0 && !std::ranges::binary_search(reach.unreached, item))
        reached.push_back({item});
    }
    return problem_.determines_targets(reached);
  }

  const Formulation& formulation_;
  const Problem& problem_;
  Domain domain_;
  double budget_;
  double gap_;
  const Deadline& deadline_;
  Relaxation relaxation_;
};

}  // namespace

RelaxedOutcome solve_relaxed(const Formulation& formulation, double budget, double gap,
                             const Deadline& deadline) {
  std::optional<Domain> domain = Domain::make(formulation.layout, nullptr, budget);
  if (!domain) return {.bound = -infinity};
  return RelaxedSolver(formulation, std::move(*domain), budget, gap, deadline).solve();
}

}  // namespace measopt

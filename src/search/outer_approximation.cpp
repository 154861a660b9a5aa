#include "search/outer_approximation.hpp"

#include <algorithm>

#include "measopt/error.hpp"
#include "search/polytope/relaxation.hpp"
#include "search/rounding.hpp"
#include "study/capacity.hpp"

namespace measopt {
namespace {

// The method only finds plans, so these figures affect its speed and no proof.
constexpr double lowest_eta = -1e9;
/// A cut's entries, as shares of η's range: a larger one is too badly scaled to trust, and a smaller one is
/// lost on Cbc.
constexpr double largest_cut_entry = 1e5;
constexpr double smallest_cut_entry = 1e-10;
constexpr double cut_smoothing = 1e-9;
constexpr int most_first_steps = 100;
constexpr double first_cut_precision = 1e-7;
constexpr double first_cut_gap = 1e-5;

}  // namespace

/// The integer program. Its column η is φ (or a custom criterion's value), scaled so that the bound of the
/// relaxation is `top`, which puts Cbc's absolute tolerances far below the gap.
class OuterApproximation::Master {
 public:
  Master(const Formulation& formulation, const Domain& domain, double ceiling)
      : formulation_(formulation),
        domain_(domain),
        ceiling_(ceiling),
        homogeneous_(formulation.layout.problem.objective.traits().homogeneous),
        unit_(std::max(formulation.layout.problem.objective.unit(ceiling), 1 / capacity::magnitude)) {
    const Polytope& polytope = formulation.layout.polytope;
    for (int j = 0; j < count_of(polytope.columns); ++j)
      program_.add_column(domain.lower(j), domain.upper(j), polytope.columns[j].integer);
    eta_ = program_.add_column(homogeneous_ ? 0 : lowest_eta, top, false);
    for (int i = 0; const Row& row : polytope.rows) {
      polytope.for_each_entry(row, [&](int column, double value) { program_.rows.add_entry(column, value); });
      program_.rows.finish(row.lower, i++ == domain.budget_row ? domain.budget_limit : row.upper);
    }
    program_.branch_first = formulation.layout.switches;
    for (const auto& series : formulation.layout.series) {
      if (series.chain >= 0) program_.branch_first.push_back(series.count);
    }
    std::ranges::sort(program_.branch_first);
  }

  [[nodiscard]] double eta_of(double score) const {
    return top * (homogeneous_ ? std::exp(score - ceiling_) : 1 + (score - ceiling_) / unit_);
  }
  [[nodiscard]] double score_of(double eta) const {
    return ceiling_ + (homogeneous_ ? std::log(std::max(eta, 0.0) / top) : (eta / top - 1) * unit_);
  }

  void add_cut(const Tangent& tangent) {
    Vector gains;
    formulation_.information.gains(tangent.gradient, gains);
    const double offset = tangent.gradient.dot(formulation_.information.base);
    const double scale = top * (homogeneous_ ? std::exp(tangent.level - ceiling_) : 1 / unit_);
    double limit = homogeneous_ ? scale * offset : eta_of(tangent.level + offset);
    gains = (domain_.upper.array() > 0).select(scale * gains, 0);
    // Columns are whole in a plan, so none needs a coefficient above the one that makes the row idle.
    const double idle = top - limit - gains.cwiseMin(0).dot(domain_.upper);
    gains = gains.cwiseMin(std::max(idle, 0.0));
    // Any cut may be left out, as that of a nearly singular M is here.
    if (!(std::max(gains.cwiseAbs().maxCoeff(), std::abs(limit)) < largest_cut_entry * top)) return;
    for (int j = 0; j < eta_; ++j) {
      if (std::abs(gains(j)) > smallest_cut_entry * top) {
        program_.rows.add_entry(j, -gains(j));
      } else {
        limit += std::max(0.0, gains(j)) * domain_.upper(j);
      }
    }
    program_.rows.add_entry(eta_, 1);
    program_.rows.finish(-infinity, limit);
  }

  /// Asks for an item that the plan lacks or, if `or_recounted`, for any other plan than this one.
  void exclude(const Selection& plan, bool or_recounted) {
    std::vector<Term> changes;
    double needed = 1;
    for (int item = 0; item < count_of(formulation_.layout.problem.catalog.items); ++item) {
      const auto pick = std::ranges::lower_bound(plan, item, {}, &Pick::item);
      if (pick == plan.end() || pick->item != item) {
        changes.push_back({item, 1});
      } else if (or_recounted && pick->count == domain_.upper(item)) {
        changes.push_back({item, -1});
        needed -= pick->count;
      } else if (or_recounted) {
        changes.push_back({indicator(item, -(pick->count + 1.0), 0, infinity), 1});
        changes.push_back(
            {indicator(item, domain_.upper(item) - pick->count + 1, -infinity, domain_.upper(item)), 1});
      }
    }
    for (const Term& change : changes) program_.rows.add_entry(change.column, change.value);
    program_.rows.finish(needed, infinity);
  }

  [[nodiscard]] IntegerProgram::Answer solve(const Incumbent& incumbent) const {
    return program_.maximise(eta_, eta_of(incumbent.cutoff()),
                             [&] { return incumbent.deadline.stop().has_value(); });
  }

  [[nodiscard]] SparsePoint point(const std::vector<double>& solution) const {
    SparsePoint result;
    for (int j = 0; j < eta_; ++j) {
      if (solution[j] > 0.5) result.push_back({j, std::round(solution[j])});
    }
    return result;
  }

 private:
  static constexpr double top = 1e4;

  /// A new binary z, with lower ≤ item + weight·z ≤ upper.
  int indicator(int item, double weight, double lower, double upper) {
    const int column = program_.add_column(0, 1, true);
    program_.rows.add_entry(item, 1);
    program_.rows.add_entry(column, weight);
    program_.rows.finish(lower, upper);
    return column;
  }

  const Formulation& formulation_;
  const Domain& domain_;
  double ceiling_;
  bool homogeneous_;
  double unit_;
  IntegerProgram program_;
  int eta_ = 0;
};

OuterApproximation::OuterApproximation(const Problem& problem) : formulation_(problem, Mode::integer) {
  formulation_.layout.require_all_rows("outer approximation");
  if (!formulation_.curved.empty()) {
    throw InputError(
        "outer approximation needs M to be linear in the decisions, and these errors couple too many "
        "readings for that; use the method branch-and-bound, or pairwise information");
  }
}

void OuterApproximation::search(Incumbent& incumbent) {
  const Problem& problem = incumbent.problem;
  const std::optional<Domain> domain = Domain::make(formulation_.layout, nullptr, incumbent.goal.budget);
  if (!domain) return;
  // As in the paper, the relaxation gives the first cuts.
  Relaxation relaxation(formulation_);
  relaxation.start({}, infinity, *domain, problem.preconditioned);
  for (int steps = 0;
       steps < most_first_steps && relaxation.step(-infinity, first_cut_precision, incumbent.deadline);
       ++steps) {
    incumbent.offer(round_down(formulation_.layout, relaxation.last_vertex().value().point));
    if (relaxation.bound() - relaxation.score() <
            first_cut_gap * problem.objective.unit(relaxation.score()) ||
        incumbent.should_stop())
      break;
  }
  double bound = relaxation.bound();
  if (bound == infinity || bound <= incumbent.cutoff()) return;
  constexpr std::size_t remembered = 30;
  if (tangents_.size() > remembered) tangents_.erase(tangents_.begin(), tangents_.end() - remembered);
  tangents_.push_back(relaxation.tangent());
  Master master(formulation_, *domain, bound);
  for (const Tangent& tangent : tangents_) master.add_cut(tangent);

  while (!incumbent.should_stop()) {
    if (incumbent.deadline.report)
      incumbent.deadline.report(incumbent.goal.budget, incumbent.nodes(), incumbent.tie_level(), bound);
    const IntegerProgram::Answer answer = master.solve(incumbent);
    incumbent.count_nodes(answer.nodes + 1);
    for (const std::vector<double>& solution : answer.solutions) {
      const SparsePoint point = master.point(solution);
      const Selection plan = round_down(formulation_.layout, point);
      incumbent.offer(plan);
      if (const auto model =
              problem.preconditioned.expand(formulation_.information.at(point), cut_smoothing, 0)) {
        master.add_cut(tangents_.emplace_back(model->tangent));
      }
      // The plan has had its chance, so tolerances can't bring it back. Parts of a singular plan are
      // singular.
      master.exclude(plan, problem.determines_targets(plan));
    }
    if (!answer.complete || answer.solutions.empty()) return;
    bound = std::min(bound, master.score_of(answer.bound));
    if (bound <= incumbent.cutoff()) return;
  }
}

}  // namespace measopt

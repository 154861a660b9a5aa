#include "solve/ranges/polish.hpp"

#include "formulation/linear_information.hpp"
#include "numerics/local_optimiser.hpp"
#include "prepare/candidate_names.hpp"
#include "prepare/families.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Of a difference, in shares of a range: well above the rounding of the conditions, and the error of the
/// rows.
constexpr double difference_step = 1e-3;
constexpr int full_evaluations = 60;
constexpr double full_rise = 1e-6;
constexpr int brief_evaluations = 14;
constexpr double brief_rise = 1e-3;
/// More conditions than this are polished a group at a time.
constexpr int most_conditions = 60;
/// For a criterion that is the least of several pieces, in units of the score.
constexpr double merit_smoothing = 0.02;

/// Some candidates that move together, as one point of the unit cube.
class Movers {
 public:
  using Value = std::function<double(const std::vector<TrialPtr>&)>;

  Movers(const Trials& trials, std::vector<TrialPtr> movers) : trials_(trials), movers_(std::move(movers)) {
    for (const TrialPtr& trial : movers_)
      firsts_.push_back(firsts_.back() + count_of(trial->experiment.ranges));
  }

  /// `prices` says how often each one's cost is paid. Together they may cost `money`.
  [[nodiscard]] std::vector<TrialPtr> climbed(LocalProblem problem, const Value& value,
                                              const std::vector<double>& prices, double money) {
    Vector start(firsts_.back());
    for (int k = 0; k < count_of(movers_); ++k) part(start, k) = position_in_ranges(movers_[k]->experiment);
    problem.objective = [&](const Vector& point, Vector* gradient) {
      return value_at(value, point, gradient);
    };
    if (std::ranges::any_of(movers_,
                            [](const TrialPtr& trial) { return !trial->experiment.cost_formula.empty(); })) {
      problem.excess = [&](const Vector& point, Vector* gradient) {
        const double unit = money > 0 ? money : 1;
        const double cost = cost_at(prices, point, gradient);
        if (gradient != nullptr) *gradient /= unit;
        return (cost - money * (1 + tolerance::bound_rounding)) / unit;
      };
    }
    const std::vector<TrialPtr> given = movers_;
    const Vector best = climb_in_cube(problem, start);
    return best != start && move_to(best) ? movers_ : given;
  }

 private:
  template <class Point>
  [[nodiscard]] auto part(Point& point, int k) const -> decltype(point.segment(0, 0)) {
    return point.segment(firsts_[k], firsts_[k + 1] - firsts_[k]);
  }

  [[nodiscard]] std::optional<Experiment> candidate_at(int k, const Vector& position) const try {
    return moved_candidate(trials_.model(), movers_[k]->experiment, position);
  } catch (const FieldError&) {
    return std::nullopt;
  }

  /// One step along an axis, inwards from the upper end.
  [[nodiscard]] std::optional<Experiment> neighbour(int k, Vector position, Index axis) const {
    position(axis) += position(axis) + difference_step <= 1 ? difference_step : -difference_step;
    return candidate_at(k, position);
  }

  /// The step as it is after rounding.
  static double step_between(const Experiment& from, const Experiment& to, Index axis) {
    return position_in_ranges(to)(axis) - position_in_ranges(from)(axis);
  }

  bool move_to(const Vector& point) {
    std::vector<Experiment> moved;
    std::vector<int> owners;
    for (int k = 0; k < count_of(movers_); ++k) {
      std::optional<Experiment> candidate = candidate_at(k, part(point, k));
      if (!candidate) return false;
      if (candidate->name == movers_[k]->experiment.name) continue;
      moved.push_back(std::move(*candidate));
      owners.push_back(k);
    }
    const std::vector<TrialPtr> trials = trials_.rough(moved);
    if (std::ranges::count(trials, nullptr) > 0) return false;
    for (std::size_t i = 0; i < owners.size(); ++i) movers_[owners[i]] = trials[i];
    return true;
  }

  double value_at(const Value& value, const Vector& point, Vector* gradient) {
    if (!move_to(point)) return -infinity;
    const double here = value(movers_);
    for (int k = 0; gradient != nullptr && std::isfinite(here) && k < count_of(movers_); ++k) {
      const Experiment& own = movers_[k]->experiment;
      std::vector<Experiment> neighbours;
      neighbours.reserve(own.ranges.size());
      for (Index axis = 0; axis < count_of(own.ranges); ++axis)
        neighbours.push_back(neighbour(k, part(point, k), axis).value_or(own));
      std::vector<TrialPtr> changed = movers_;
      for (Index axis = 0; const TrialPtr& trial : trials_.rough(neighbours)) {
        if ((changed[k] = trial))
          part(*gradient, k)(axis) = (value(changed) - here) / step_between(own, trial->experiment, axis);
        ++axis;
      }
    }
    return here;
  }

  double cost_at(const std::vector<double>& prices, const Vector& point, Vector* gradient) const {
    double sum = 0;
    for (int k = 0; k < count_of(movers_); ++k) {
      const std::optional<Experiment> own = candidate_at(k, part(point, k));
      if (!own) return infinity;
      sum += prices[k] * own->cost;
      for (Index axis = 0; gradient != nullptr && axis < count_of(own->ranges); ++axis) {
        if (const std::optional<Experiment> near = neighbour(k, part(point, k), axis))
          part(*gradient, k)(axis) = prices[k] * (near->cost - own->cost) / step_between(*own, *near, axis);
      }
    }
    return sum;
  }

  const Trials& trials_;
  std::vector<TrialPtr> movers_;
  std::vector<int> firsts_{0};
};

LocalProblem effort_of(Polish polish, const Trials& trials, const Deadline& deadline) {
  return {.objective = {},
          .most_evaluations = polish == Polish::full ? full_evaluations : brief_evaluations,
          .least_rise = polish == Polish::full ? full_rise : brief_rise,
          .should_stop = [&] { return trials.are_spent() || deadline.stop(); }};
}

void polish_sets(const Trials& trials, Attempt& attempt, std::span<const std::vector<int>> sets,
                 double budget, LocalProblem effort) {
  std::vector<TrialPtr> movers;
  std::vector<double> prices;
  double money = 0;
  for (const std::vector<int>& set : sets) {
    movers.push_back(attempt.design[set[0]].trial);
    double& price = prices.emplace_back();
    for (const int k : set) price += attempt.design[k].runs;
    money += price * movers.back()->experiment.cost;
  }
  const auto with = [&](const std::vector<TrialPtr>& moved) {
    Design changed = attempt.design;
    for (std::size_t i = 0; i < sets.size(); ++i) {
      for (const int k : sets[i]) changed[k].trial = moved[i];
    }
    return changed;
  };
  // The method starts from a curvature of 1, and each candidate has about its share of the score's.
  const double scale = count_of(attempt.design) / trials.unit(attempt.score);
  movers = Movers(trials, movers)
               .climbed(
                   std::move(effort),
                   [&](const std::vector<TrialPtr>& moved) { return scale * trials.score(with(moved)); },
                   prices, money + (budget - attempt.cost));
  attempt.design = with(movers);
  attempt.score = trials.score(attempt.design);
  for (std::size_t i = 0; i < sets.size(); ++i) money -= prices[i] * movers[i]->experiment.cost;
  attempt.cost -= money;
}

}  // namespace

std::vector<std::vector<int>> moving_sets(const Design& design) {
  std::vector<std::vector<int>> sets;
  for (int k = 0; k < count_of(design); ++k) {
    if (!may_move(design[k].trial)) continue;
    const auto twins = std::ranges::find_if(sets, [&](const std::vector<int>& set) {
      return design[set[0]].schedule == design[k].schedule &&
             candidate_name(design[set[0]].trial->experiment) == candidate_name(design[k].trial->experiment);
    });
    (twins == sets.end() ? sets.emplace_back() : *twins).push_back(k);
  }
  return sets;
}

Attempt polished(const Trials& trials, Attempt attempt, double budget, Polish polish,
                 const Deadline& deadline) {
  const std::vector<std::vector<int>> sets = moving_sets(attempt.design);
  for (std::size_t first = 0, end = 0; first < sets.size() && !trials.are_spent() && !deadline.stop();
       first = end) {
    for (int conditions = 0; end < sets.size() && conditions < most_conditions; ++end)
      conditions += count_of(attempt.design[sets[end][0]].trial->experiment.ranges);
    polish_sets(trials, attempt, std::span(sets).subspan(first, end - first), budget,
                effort_of(polish, trials, deadline));
  }
  return attempt;
}

Merit::Merit(const Trials& trials, const Design& design)
    : trials_(trials), design_(design), judged_(trials, design) {
  const Problem& problem = judged_.problem;
  const RowMatrix rows = problem.in_basis(problem.fisher.rows(judged_.selection, problem.information));
  if (const auto model = problem.preconditioned.expand(
          packed_product(rows, rows, problem.catalog.parameter_count), merit_smoothing, 0))
    gradient_ = model->tangent.gradient;
}

double Merit::of(const TrialPtr& trial) const try {
  if (gradient_.size() == 0) return -infinity;
  Study study = trials_.study_of({trial});
  study.experiments[0].max_runs.reset();
  const Catalog catalog(study);
  const auto like = std::ranges::find(design_, trial->experiment.family,
                                      [](const TrialRun& run) { return run.trial->experiment.family; });
  const Selection picks = like == design_.end() ? everything(catalog) : to_selection(catalog, like->schedule);
  const FisherInformation fisher(catalog);
  const RowMatrix all = fisher.rows(picks, Information::exact, FisherInformation::Care::rough);
  const RowMatrix rows = judged_.problem.in_basis(all.topRows(all.rows() - fisher.prior().rows()));
  double cost = catalog.campaign_cost(0);
  for (const Pick& pick : picks) cost += pick.count * catalog.item_cost(catalog.series_of(pick.item));
  return std::log(std::max(gradient_.dot(packed_product(rows, rows, catalog.parameter_count)), 0.0) /
                  (cost > 0 ? cost : 1));
} catch (const InputError&) {
  return -infinity;  // As for `Trials::score`.
}

TrialPtr Merit::climbed_from(const TrialPtr& start, double budget, const Deadline& deadline) const {
  return Movers(trials_, {start})
      .climbed(
          effort_of(Polish::brief, trials_, deadline),
          [&](const std::vector<TrialPtr>& moved) { return of(moved[0]); },
          {1.0 * start->experiment.runs.value_or(1)}, budget)[0];
}

}  // namespace measopt

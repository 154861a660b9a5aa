#include "search/local_search.hpp"

#include <algorithm>

#include "study/plan_check.hpp"
#include "study/times.hpp"

namespace measopt {

LocalSearch::LocalSearch(const Problem& problem)
    : problem_(problem),
      packer_(problem),
      rows_(static_cast<int>(problem.catalog.parameter_count * problem.catalog.scenario_count)) {
  for (int item = 0; item < count_of(problem.catalog.items); ++item) {
    const RowMatrix rows = problem.in_basis(problem.model.solo(item));
    for (const auto& row : rows.rowwise()) {
      owners_.push_back(item);
      rows_.resize(count_of(owners_));
      for (int k = 0; k < rows_.length(); ++k) rows_(rows_.count() - 1, k) = row(k);
    }
  }
}

Vector LocalSearch::gains_alone(const Vector& gradient) const {
  Vector forms(simd::padded(rows_.count()));
  rows_.quadratic_all(gradient.data(), static_cast<int>(problem_.catalog.parameter_count), forms.data());
  Vector gains = Vector::Zero(count_of(problem_.catalog.items));
  for (int row = 0; row < rows_.count(); ++row) gains(owners_[row]) += forms(row);
  return gains;
}

// The ridge gives singular plans an order too, so that they can be completed.
std::optional<LocalModel> LocalSearch::expand(const Selection& plan) const {
  const RowMatrix rows = problem_.in_basis(problem_.model.rows(plan, problem_.information));
  return problem_.preconditioned.expand(packer_.square(rows), 0.01, 1e-12);
}

/// The best item of each series that is not too close to a sample of the plan.
std::vector<int> LocalSearch::ranked_candidates(const Selection& plan, const Vector& gradient) const {
  const Catalog& catalog = problem_.catalog;
  Vector gains = gains_alone(gradient);
  for (const Pick& pick : plan) {
    if (pick.count >= catalog.items[pick.item].most) gains(pick.item) = -infinity;
  }
  std::vector<int> candidates;
  for (const Series& series : catalog.series) {
    auto own = gains.segment(series.first_item, series.item_count);
    for (const Pick& pick : plan) {
      const Series& other = catalog.series_of(pick.item);
      const double interval = std::max(catalog.study.limits.min_interval,
                                       &other == &series ? catalog.measurement(series).min_interval : 0);
      if (interval == 0 || series.sensor || other.sensor || other.experiment != series.experiment) continue;
      const double time = catalog.time(pick.item);
      auto near = std::ranges::partition_point(
          *series.times, [&](double earlier) { return !within(earlier, time, interval); });
      for (; near != series.times->end() && within(time, *near, interval); ++near) {
        if (const Index slot = near - series.times->begin(); series.first_item + slot != pick.item)
          own(slot) = -infinity;
      }
    }
    int best = -1;
    for (int slot = 0; slot < series.item_count; ++slot) {
      if (own(slot) > (best < 0 ? -infinity : own(best)) && catalog.items[series.first_item + slot].most > 0)
        best = slot;
    }
    if (best >= 0) candidates.push_back(series.first_item + best);
  }
  std::ranges::stable_sort(candidates, {}, [&](int item) { return -gains(item); });
  return candidates;
}

std::optional<ValuedPlan> LocalSearch::best_addition(const Selection& plan, double budget,
                                                     bool by_cost) const {
  constexpr int most_valued = 8;
  const auto here = expand(plan);
  if (!here) return std::nullopt;
  const double spent = cost_of(problem_.catalog, plan);
  std::optional<ValuedPlan> best;
  double highest = -infinity;
  for (int valued = 0; const int item : ranked_candidates(plan, here->tangent.gradient)) {
    Selection grown = with_one_more(plan, item);
    const double cost = cost_of(problem_.catalog, grown);
    if (!affordable(cost, budget) || !fits_together(problem_.catalog, grown)) continue;
    if (const auto there = expand(grown); there && there->smoothed > here->smoothed) {
      const double merit =
          (there->smoothed - here->smoothed) / (by_cost ? cost - spent + 1e-9 * budget + 1e-300 : 1);
      if (merit > highest) best = {std::move(grown), there->smoothed, cost};
      highest = std::max(highest, merit);
    }
    if (++valued == most_valued) break;
  }
  return best;
}

void LocalSearch::improve(Selection plan, Quest& quest) const {
  constexpr int most_passes = 6;
  const auto start = expand(plan);
  double score = start ? start->smoothed : -infinity;
  for (int pass = 0; pass < most_passes; ++pass) {
    const double before = score;
    const auto take = [&](const std::optional<ValuedPlan>& next) {
      if (!next || next->score <= score + 1e-9 * problem_.objective.unit(next->score)) return false;
      plan = next->selection;
      score = next->score;
      return true;
    };
    for (int added = 0;
         added < 1000 && !quest.should_stop() && take(best_addition(plan, quest.goal.budget, true));)
      ++added;
    for (int k = 0; k < count_of(plan) && !quest.should_stop(); ++k)
      take(best_addition(with_one_fewer(plan, k), quest.goal.budget, false));
    quest.offer(plan);
    // On a fine grid every pass gains a little, but a small share of the gap does nothing for the proof.
    if (score <= before + 0.5 * quest.goal.gap * problem_.objective.unit(score)) return;
  }
}

}  // namespace measopt

#include "search/plans/plan_search.hpp"

#include <algorithm>

#include "search/rounding.hpp"

namespace measopt {
namespace {

constexpr int kicks_per_rounding = 8;
/// After this many kicks that bring nothing since the last restart, there is another.
constexpr int kicks_per_restart = 60;

}  // namespace

PlanSearch::PlanSearch(const Formulation& formulation, int seed)
    : layout_(formulation.layout), seed_(seed), moves_(formulation), kicks_(layout_, moves_) {}

void PlanSearch::begin(Incumbent& incumbent) {
  incumbent_ = &incumbent;
  moves_.set_budget(incumbent.goal.budget);
  kicks_.seed(seed_);
  started_ = keeps_limits_ = false;
  known_cutoff_ = best_score_ = run_score_ = -infinity;
  base_.clear();
  untried_ = kicks_in_vain_ = kicks_in_run_ = 0;
}

double PlanSearch::improve(double work, const SparsePoint* point) {
  const double start = moves_.work();
  adopt_incumbent();
  while (moves_.work() < start + work && !incumbent_->should_stop()) {
    if (untried_ > 0) {
      descend();
    } else {
      leave_local_optimum(point);
    }
  }
  offer_if_best();
  return moves_.work() - start;
}

void PlanSearch::adopt_incumbent() {
  const bool is_first = !std::exchange(started_, true);
  if (!is_first && incumbent_->cutoff() == known_cutoff_) return;
  if (is_first) try_numbers_of_runs();
  known_cutoff_ = incumbent_->cutoff();
  const std::optional<ValuedPlan> best = incumbent_->best();
  moves_.go_to(best ? best->selection : Selection());
  if (best) best_score_ = moves_.score();
  start_descent(is_first ? fill_first_plan({1.0}, owes_a_plan()) : moves_.fill({1.0}, incumbent_->deadline));
}

bool PlanSearch::owes_a_plan() const { return !incumbent_->goal.target && !incumbent_->best(); }

// Greedy picks would begin with a single run, the cheapest, and then fill that with ever less useful samples.
void PlanSearch::try_numbers_of_runs() {
  const Catalog& catalog = layout_.problem.catalog;
  int most_runs = 1;
  for (int c = 0; c < catalog.candidate_count; ++c) most_runs = std::max(most_runs, catalog.sibling_count(c));
  if (most_runs == 1) return;
  double last_score = -infinity;
  for (int runs = most_runs; runs > 0 && (owes_a_plan() || !incumbent_->should_stop()); runs /= 2) {
    const auto has_these_runs = [&](const Series& series) {
      return series.campaign == catalog.campaign_with(series.candidate, runs);
    };
    moves_.go_to({});
    keeps_limits_ = fill_first_plan({1.0, has_these_runs}, false);
    offer_if_best();
    const double score = keeps_limits_ ? moves_.score() : -infinity;
    if (score < last_score && incumbent_->best()) return;
    last_score = score;
  }
}

bool PlanSearch::fill_first_plan(const Moves::Choice& choice, bool must_determine) {
  const Deadline& deadline = incumbent_->deadline;
  if (!moves_.fill(choice, deadline)) return false;
  if (!deadline.stop()) return true;
  const Selection careful = moves_.plan().selection();
  moves_.fill_in_haste(choice);
  if (!must_determine || moves_.plan().picks() == 0 ||
      layout_.problem.determines_targets(moves_.plan().selection()))
    return true;
  // With few readings to spare, only picks that are made one by one may determine the parameters.
  moves_.go_to(careful);
  return moves_.fill(choice, {.interrupt = deadline.interrupt});
}

void PlanSearch::round(const SparsePoint& point) {
  started_ = true;
  start_descent(start_at(point));
  offer_if_best();
}

bool PlanSearch::start_at(const SparsePoint& relaxed) {
  const SparsePoint point = with_whole_runs(layout_, relaxed);
  SparsePoint fractions;
  for (const auto& [column, value] : point) {
    const double fraction = value - std::floor(value + tolerance::integrality);
    if (fraction > tolerance::integrality) fractions.push_back({column, fraction});
  }
  std::ranges::stable_sort(fractions, std::greater(), &Term::value);
  moves_.go_to({});
  const auto add = [&](int item, int wanted) {
    if (const int count = std::min(wanted, moves_.plan().room(item)); count > 0) moves_.change(item, count);
  };
  for (const Pick& pick : round_down(layout_, point)) add(pick.item, pick.count);
  for (const Term& fraction : fractions) add(fraction.column, 1);
  return moves_.fill({1.0}, incumbent_->deadline);
}

void PlanSearch::start_descent(bool keeps_limits) {
  keeps_limits_ = keeps_limits;
  round_.clear();
  untried_ = keeps_limits ? count_of(moves_.plan().picked()) : 0;
}

// On a fine grid every pass gains a little, but a small share of the gap does nothing for the proof.
void PlanSearch::descend() {
  if (round_.empty()) round_ = moves_.plan().picked();
  const int item = round_.back();
  round_.pop_back();
  if (moves_.plan().count(item) == 0) return;
  const double rise = moves_.exchange(item, incumbent_->deadline);
  const int picks = count_of(moves_.plan().picked());
  untried_ = rise * picks > incumbent_->goal.gap / 2 *
                                layout_.problem.objective.unit(best_score_ == -infinity ? 1 : best_score_)
                 ? picks
                 : std::min(untried_ - 1, picks);
}

void PlanSearch::leave_local_optimum(const SparsePoint* point) {
  offer_if_best();
  const double score = keeps_limits_ ? moves_.score() : -infinity;
  const double unit = std::isfinite(score) ? layout_.problem.objective.unit(score) : 1;
  if (score > run_score_ + tolerance::least_rise * unit) {
    run_score_ = score;
    kicks_in_run_ = 0;
  }
  if (keeps_limits_ && score >= run_score_ - tolerance::acceptable_loss * unit)
    base_ = moves_.plan().selection();
  ++kicks_in_vain_;
  if (++kicks_in_run_ > kicks_per_restart) {
    run_score_ = -infinity;
    kicks_in_run_ = 0;
    return start_descent(kicks_.restart(incumbent_->deadline));
  }
  if (point != nullptr && kicks_in_vain_ % kicks_per_rounding == 2) return start_descent(start_at(*point));
  moves_.go_to(base_);
  start_descent(kicks_.kick(incumbent_->deadline));
}

void PlanSearch::offer_if_best() {
  if (!keeps_limits_) return;
  const double score = moves_.score();
  if (!(score > best_score_ + tolerance::least_rise * layout_.problem.objective.unit(score))) return;
  const double before = incumbent_->cutoff();
  incumbent_->offer(moves_.plan().selection());
  // The ridge may flatter a singular plan, which must not then stand in the way of the others.
  if (incumbent_->best()) best_score_ = score;
  if (incumbent_->cutoff() == before) return;
  known_cutoff_ = incumbent_->cutoff();
  kicks_in_vain_ = 0;
}

}  // namespace measopt

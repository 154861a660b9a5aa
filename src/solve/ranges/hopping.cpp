#include "solve/ranges/hopping.hpp"

#include "prepare/families.hpp"
#include "solve/ranges/polish.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// Simulations for each condition of the first start, and at most.
constexpr long trials_per_condition = 170;
constexpr long most_trials = 2000;
constexpr int polished_hops = 4;
/// Of a range. A shorter hop is within the reach of polishing.
constexpr double least_hop = 0.15;
/// Briefly polished optima whose scores are this close are taken as one.
constexpr double same_optimum = 2e-3;

std::vector<Vector> hops_of(const Experiment& candidate) {
  const Vector here = position_in_ranges(candidate);
  std::vector<Vector> positions;
  for (Index i = 0; i < here.size(); ++i) {
    for (const double place : {0.0, 0.5, 1.0}) {
      if (std::abs(here(i) - place) > least_hop) positions.emplace_back(here)(i) = place;
    }
    for (Index j = 0; j < i; ++j) {
      const bool alike = candidate.ranges[i].low == candidate.ranges[j].low &&
                         candidate.ranges[i].high == candidate.ranges[j].high;
      if (!alike || std::abs(here(i) - here(j)) <= least_hop) continue;
      Vector& swapped = positions.emplace_back(here);
      std::swap(swapped(i), swapped(j));
    }
  }
  return positions;
}

/// Those that the budget allows, the best first.
std::vector<Attempt> hops_from(const Trials& trials, const Attempt& from, double budget,
                               const std::function<bool()>& goes_on) {
  std::vector<Attempt> hops;
  for (const std::vector<int>& set : moving_sets(from.design)) {
    if (!goes_on()) break;
    const Experiment& own = from.design[set[0]].trial->experiment;
    const auto cost_with = [&](const Experiment& moved) {
      double cost = from.cost;
      for (const int k : set) cost += from.design[k].runs * (moved.cost - own.cost);
      return cost;
    };
    std::vector<Experiment> candidates;
    for (const Vector& position : hops_of(own)) {
      try {
        if (Experiment moved = moved_candidate(trials.model(), own, position);
            affordable(cost_with(moved), budget))
          candidates.push_back(std::move(moved));
      } catch (const FieldError&) {
        continue;  // It has no cost.
      }
    }
    for (const TrialPtr& trial : trials.rough(candidates)) {
      if (!trial) continue;
      Attempt hop{from.design, 0, cost_with(trial->experiment)};
      for (const int k : set) hop.design[k].trial = trial;
      hop.score = trials.score(hop.design);
      if (std::isfinite(hop.score)) hops.push_back(std::move(hop));
    }
    std::ranges::stable_sort(hops, std::greater(), &Attempt::score);
    hops.resize(std::min(count_of(hops), polished_hops));
  }
  return hops;
}

/// With one run fewer or more of a set. Where the conditions have a price, polishing then shares out the
/// money anew.
std::vector<Attempt> recounts_of(const Trials& trials, const Attempt& from) {
  std::vector<Attempt> fewer;
  std::vector<Attempt> more;
  for (const std::vector<int>& set : moving_sets(from.design)) {
    const TrialRun& run = from.design[set.back()];
    const Experiment& own = run.trial->experiment;
    if (own.cost_formula.empty()) continue;
    const int fewest = own.runs.value_or(1);
    Design smaller = from.design;
    if ((smaller[set.back()].runs -= fewest) == 0) smaller.erase(smaller.begin() + set.back());
    if (!smaller.empty()) fewer.push_back(trials.changed(from, std::move(smaller)));
    Design larger = from.design;
    larger.push_back({run.trial, run.schedule, fewest});
    more.push_back(trials.changed(from, std::move(larger)));
  }
  std::vector<Attempt> best;
  for (const std::vector<Attempt>* kind : {&fewer, &more}) {
    const auto found = std::ranges::max_element(*kind, {}, &Attempt::score);
    if (found != kind->end() && std::isfinite(found->score)) best.push_back(*found);
  }
  return best;
}

}  // namespace

Attempt best_by_hopping(Trials& trials, const std::vector<Attempt>& starts, double budget,
                        const Deadline& deadline) {
  long allowance = 0;
  for (const TrialRun& run : starts[0].design)
    allowance += trials_per_condition * count_of(run.trial->experiment.ranges);
  trials.allow(std::min(allowance, most_trials));
  const auto goes_on = [&] { return !trials.are_spent() && !deadline.stop(); };
  const double margin = same_optimum * trials.unit(starts[0].score);
  Attempt best = starts[0];
  std::vector<Attempt> waiting;
  std::vector<double> met;
  const auto visit = [&](const Attempt& start) {
    Attempt optimum = polished(trials, start, budget, Polish::brief, deadline);
    if (!affordable(optimum.cost, budget)) return -infinity;
    const double score = optimum.score;
    if (score > best.score) best = optimum;
    if (std::ranges::none_of(met, [&](double other) { return std::abs(score - other) <= margin; }))
      waiting.push_back(std::move(optimum));
    met.push_back(score);
    if (deadline.report) deadline.report(budget, 0, best.score, infinity);
    return score;
  };
  for (auto start = starts.begin(); start != starts.end() && goes_on(); ++start) visit(*start);
  while (!waiting.empty() && goes_on()) {
    const auto next = std::ranges::max_element(waiting, {}, &Attempt::score);
    const Attempt from = std::move(*next);
    waiting.erase(next);
    const auto helps = [&](const Attempt& hop) { return !goes_on() || visit(hop) > from.score + margin; };
    if (std::ranges::any_of(recounts_of(trials, from), helps)) continue;
    for (const Attempt& hop : hops_from(trials, from, budget, goes_on)) {
      if (helps(hop)) break;
    }
  }
  return best;
}

}  // namespace measopt

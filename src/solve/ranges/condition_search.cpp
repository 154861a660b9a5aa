#include "solve/ranges/condition_search.hpp"

#include <map>
#include <set>

#include "prepare/candidate_names.hpp"
#include "solve/ranges/hopping.hpp"
#include "solve/ranges/polish.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

constexpr int most_rounds = 12;
/// A round that raises the score by less is the last.
constexpr double least_progress = 1e-5;
/// Simulations for all rounds. Later ones only share out the runs anew.
constexpr long round_trials = 6000;
constexpr int promising_each_round = 2;
constexpr int most_starts_of_hopping = 6;
/// Of a search in a round, and of one on the last list, in rough nanoseconds.
constexpr double round_work = 1e8;
constexpr double last_work = 1e9;
constexpr double round_gap = 1e-5;
/// Of a time limit. The rest is for the last search.
constexpr double exploring_share = 0.8;
constexpr int frontier_budgets = 16;
constexpr int most_raises = 30;
constexpr int most_halvings = 10;
/// A target that takes more candidates than this needs max_runs.
constexpr int largest_design = 50;

/// Twins with the same schedule become one, as far as `max_runs` lets them.
Design with_twins_merged(const Design& design) {
  Design merged;
  for (const TrialRun& run : design) {
    if (!may_move(run.trial)) merged.push_back(run);
  }
  for (const std::vector<int>& set : moving_sets(design)) {
    for (const int k : set) {
      const bool fits =
          k != set[0] && merged.back().runs + design[k].runs <= design[k].trial->experiment.max_runs;
      if (fits) {
        merged.back().runs += design[k].runs;
      } else {
        merged.push_back(design[k]);
      }
    }
  }
  return merged;
}

/// Candidates with different names, in the order in which they came.
class CandidatePool {
 public:
  explicit CandidatePool(const std::vector<TrialPtr>& first) {
    for (const TrialPtr& trial : first) add(trial);
  }

  void add(const TrialPtr& trial) {
    if (names_.insert(trial->experiment.name).second) trials.push_back(trial);
  }

  /// Runs that share their conditions become twins. With `spares`, each that can't be run once more gets
  /// another.
  Design add(Design design, bool spares = false) {
    design = with_twins_merged(design);
    std::map<std::string, int> twins;
    const auto next_twin = [&](const Trial& trial) {
      return renamed(trial, candidate_name(trial.experiment, ++twins[candidate_name(trial.experiment)]));
    };
    for (TrialRun& run : design) add(may_move(run.trial) ? run.trial = next_twin(*run.trial) : run.trial);
    for (const TrialRun& run : design) {
      if (spares && may_move(run.trial) && run.runs >= run.trial->experiment.max_runs.value_or(1))
        add(next_twin(*run.trial));
    }
    return design;
  }

  std::vector<TrialPtr> trials;

 private:
  std::set<std::string> names_;
};

/// Where the gradient leads from the starts that it favours most, which are then used up.
std::vector<Experiment> most_promising(const Merit& merit, std::vector<TrialPtr>& unused, double budget,
                                       const Deadline& deadline) {
  std::multimap<double, TrialPtr, std::greater<>> ranked;
  for (const TrialPtr& trial : unused) ranked.emplace(merit.of(trial), trial);
  std::vector<Experiment> candidates;
  for (auto next = ranked.begin(); next != ranked.end() && count_of(candidates) < promising_each_round;
       ++next) {
    candidates.push_back(merit.climbed_from(next->second, budget, deadline)->experiment);
    std::erase(unused, next->second);
  }
  return candidates;
}

Options with_one_thread(Options options) {
  options.threads = 1;
  options.time_limit *= 1 - exploring_share;
  return options;
}

/// A plan could take any number of runs that cost nothing.
void check_runs_are_limited(const Catalog& catalog) {
  for (const Series& series : catalog.series) {
    const Experiment& own = catalog.study.experiments[series.candidate];
    const Measurement& given = catalog.measurement(series);
    const bool is_limited =
        given.forbidden || (!series.sensor && (given.max_samples || catalog.study.limits.max_samples));
    if (own.ranges.empty() || own.cost > 0 || given.sample_cost > 0 || is_limited) continue;
    throw InputError(fmt::format(
        "{}a run of '{}' with '{}' costs nothing, so its ranges allow runs without end; give it a cost",
        catalog.study.origin.path.empty() ? "" : catalog.study.origin.path + ": ", own.name, given.name));
  }
}

}  // namespace

ConditionSearch::ConditionSearch(const Study& study, const Options& options,
                                 const CriterionFactory& criterion)
    : CandidateSet(study, options, criterion), trials_(given_) {
  if (options.relax)
    reject("relax", "ranges have no end of candidates to take fractions of; use levels, or don't relax");
  check_runs_are_limited(given_.problem.catalog);
}

Deadline ConditionSearch::deadline() const {
  Deadline result = given_.deadline();
  result.time_limit *= exploring_share;
  return result;
}

std::optional<Attempt> ConditionSearch::best_among(const std::vector<TrialPtr>& pool,
                                                   const std::vector<Design>& known, double budget,
                                                   const Deadline& deadline) const {
  const Study study = trials_.study_of(pool);
  Guidance guidance{{{}}, round_work};
  for (const Design& design : known) guidance.starts.push_back(plan_of(design));
  const Session session(study, given_.options, given_.problem.criterion, guidance);
  const Catalog& catalog = session.problem.catalog;
  const Outcome outcome =
      Searcher(session.space, Method::branch_and_bound, 1)
          .search({budget, round_gap}, {}, {deadline.time_limit, deadline.interrupt, {}, deadline.clock});
  if (!outcome.best) return std::nullopt;
  Attempt found{{}, outcome.best->score, outcome.best->cost};
  for (const std::span<const Pick> picks : by_campaign(catalog, outcome.best->selection)) {
    const Series& series = catalog.series_of(picks[0].item);
    found.design.push_back(
        {pool[series.candidate], to_plan(catalog, {picks.begin(), picks.end()}), series.runs});
    for (PlanEntry& entry : found.design.back().schedule) entry = {entry.measurement, entry.times};
  }
  if (deadline.report) deadline.report(budget, outcome.nodes, found.score, infinity);
  return found;
}

std::vector<Attempt> ConditionSearch::starts_after(const Attempt& first, double budget,
                                                   const Deadline& deadline) const {
  std::vector<Attempt> starts{first};
  std::vector<TrialPtr> rest = trials_.listed();
  while (count_of(starts) < most_starts_of_hopping && !deadline.stop()) {
    const auto is_used = [&](const TrialPtr& trial) {
      return may_move(trial) && std::ranges::count(starts.back().design, trial, &TrialRun::trial) > 0;
    };
    if (std::erase_if(rest, is_used) == 0 || std::ranges::none_of(rest, may_move)) break;
    std::optional<Attempt> found = best_among(rest, {}, budget, deadline);
    if (!found) break;
    starts.push_back(std::move(*found));
  }
  return starts;
}

std::optional<Attempt> ConditionSearch::best_within(double budget, bool thorough, const Deadline& deadline) {
  std::optional<Attempt> best = best_among(trials_.listed(), {}, budget, deadline);
  std::vector<Design> known{latest_};
  if (best && thorough)
    known.push_back(trials_.accurate(
        best_by_hopping(trials_, starts_after(*best, budget, deadline), budget, deadline).design));
  trials_.allow(thorough ? round_trials : round_trials / 4);
  std::vector<TrialPtr> promising;
  std::vector<TrialPtr> unused = trials_.listed();
  std::erase_if(unused, std::not_fn(may_move));
  for (int round = 0;; ++round) {
    CandidatePool pool(trials_.listed());
    for (const TrialPtr& trial : promising) pool.add(trial);
    for (Design& design : known) design = pool.add(std::move(design), true);
    const double before = round == 0 || !best ? -infinity : best->score;
    if (std::optional<Attempt> found = best_among(pool.trials, known, budget, deadline);
        found && (!best || found->score >= best->score))
      best = std::move(found);
    if (!best || best->design.empty() || round == most_rounds || deadline.stop() ||
        best->score - before <= least_progress * given_.problem.objective.unit(best->score))
      break;
    known = {best->design};
    if (trials_.are_spent()) continue;
    const Design moved = polished(trials_, *best, budget, Polish::full, deadline).design;
    known.push_back(trials_.accurate(moved));
    for (const TrialPtr& trial :
         trials_.accurate(most_promising(Merit(trials_, moved), unused, budget, deadline))) {
      if (trial) promising.push_back(trial);
    }
  }
  if (deadline.stop()) stopped_ = deadline.stop();
  if (best) latest_ = best->design;
  return best;
}

void ConditionSearch::keep(const std::optional<Attempt>& found) {
  if (found) kept_.push_back(found->design);
}

void ConditionSearch::explore(double budget) { keep(best_within(budget, true, deadline())); }

void ConditionSearch::explore_up_to(double ceiling) {
  ceiling_ = ceiling;
  const Deadline limit = deadline();
  for (double budget = ceiling; budget >= 0 && !limit.stop();) {
    const std::optional<Attempt> found = best_within(budget, true, limit);
    keep(found);
    budget = found ? next_explored(found->cost) : -1;
  }
}

// Where conditions have a price the frontier is a curve, and only the explored budgets have good ones.
double ConditionSearch::budget_after(const Session& session, double cost) const {
  const bool is_curve = std::ranges::any_of(trials_.listed(), [](const TrialPtr& trial) {
    return may_move(trial) && !trial->experiment.cost_formula.empty();
  });
  return is_curve ? next_explored(cost) : CandidateSet::budget_after(session, cost);
}

double ConditionSearch::next_explored(double cost) const {
  const double step = ceiling_ / frontier_budgets;
  return cost > 0 ? step * (std::ceil(cost / step * (1 - 2 * slack)) - 1) : -1;
}

// Twice the money buys about twice the information, which guides the way up to a first plan. Then bisection.
void ConditionSearch::explore_towards(double score) {
  const Deadline limit = deadline();
  const Problem& problem = given_.problem;
  const double whole = cost_of(problem.catalog, everything(problem.catalog));
  double low = 0;
  std::optional<Attempt> reaching;
  std::optional<Attempt> short_of;
  double budget = whole / problem.catalog.campaign_count;
  for (int raise = 0; !reaching && raise < most_raises && !limit.stop(); ++raise) {
    std::optional<Attempt> found = best_within(budget, false, limit);
    if (found && found->score >= score) {
      reaching = std::move(found);
      break;
    }
    const bool is_stuck =
        budget > whole && (!found || (short_of && found->score <= short_of->score + least_progress));
    low = budget;
    budget *= found && problem.objective.traits().homogeneous
                  ? std::clamp(1.1 * std::exp(score - found->score), 1.3, 4.0)
                  : 2;
    short_of = std::move(found);
    if (is_stuck || (short_of && count_of(short_of->design) > largest_design)) break;
  }
  for (int halving = 0;
       reaching && halving < most_halvings && problem.costs.below(reaching->cost) > low && !limit.stop();
       ++halving) {
    budget = (low + reaching->cost) / 2;
    if (std::optional<Attempt> found = best_within(budget, false, limit); found && found->score >= score) {
      reaching = std::move(found);
    } else {
      low = budget;
    }
  }
  keep(reaching ? reaching : short_of);
  if (reaching && reaching->cost > 0) keep(best_within(problem.costs.below(reaching->cost), true, limit));
}

const Session& ConditionSearch::session() {
  session_.reset();
  CandidatePool pool(trials_.listed());
  Guidance guidance{{}, last_work};
  for (const Design& design : kept_) guidance.starts.push_back(plan_of(pool.add(design)));
  listed_ = trials_.study_of(pool.trials);
  session_clock_ = {};
  return session_.emplace(listed_, with_one_thread(given_.options), given_.problem.criterion, guidance);
}

void ConditionSearch::qualify(Result& result) const {
  const std::string among = fmt::format("among the {} conditions tried", listed_.experiments.size());
  if (!result.has_plan()) {
    result.message = fmt::format("{}, {}", among, result.message);
  } else if (result.status == Status::optimal && result.gap <= tolerance::finest_gap) {
    result.message = fmt::format("it is the best plan {}; others within the ranges may be better", among);
  } else if (std::isfinite(result.gap) && result.gap > tolerance::finest_gap) {
    result.message = fmt::format("no plan {} is more than {:.2g}% better; others within the ranges may be",
                                 among, 100 * result.gap);
  } else {
    result.message = fmt::format("it is the best plan found {}", among);
  }
  // A search that ran out of work says that it ran out of time.
  const bool ran_out =
      result.status == Status::time_limit && session_clock_.seconds() > session_.value().options.time_limit;
  if (result.status != Status::interrupted)
    result.status = stopped_.value_or(ran_out ? Status::time_limit : Status::unproved);
  result.bound = result.gap = no_value;
  for (ScenarioOutcome& scenario : result.scenarios) scenario.proved = false;
}

}  // namespace measopt

#include "solve/diagnosis.hpp"

#include "solve/precision.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

/// Enough to name what is missing, or to count readings. Neither is part of a proof of optimality.
constexpr long few_nodes = 50;

Study with_unit_errors(Study study) {
  study.errors = {};
  study.fit = {};
  study.variation.clear();
  for (Measurement& given : study.measurements) {
    given.variance = 1;
    given.variances.clear();
    given.relative_std = given.correlation_time = std::nullopt;
    given.std_by_reading = false;
    given.min_std = 0;
    given.time_covariance = {};
  }
  return study;
}

/// The same decisions and limits, in which a plan's trace is 1 plus its number of different readings.
Study counting_stand_in(const Study& given) {
  Study study = with_unit_errors(given);
  study.parameters = {"readings"};
  study.criteria = {};
  study.prior = {1};
  study.data.reset();
  study.learned.reset();
  for (Measurement& measurement : study.measurements) measurement.replicates = 1;
  for (Sensitivities& table : study.sensitivities) {
    table.parameter_values.clear();
    for (Output& output : table.outputs)
      output = {output.name, output.times, Matrix::Ones(output.rows.rows(), 1)};
  }
  return study;
}

/// The same with a faint prior, which gives every plan a finite D. The best one then has the highest rank.
Study ranking_stand_in(const Study& given) {
  Study study = with_unit_errors(given);
  Vector faint = Vector::Zero(count_of(study.parameters));
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) faint += output.rows.colwise().squaredNorm().transpose();
  }
  faint = (faint.array() > 0).select((1e-8 * faint).cwiseMin(capacity::magnitude), 1);
  study.prior = {0, {study.parameters, faint.asDiagonal()}};
  return study;
}

struct StandIn {
  StandIn(Study given, const char* criterion)
      : study(std::move(given)),
        problem(study, criterion_named(criterion).make, Information::exact, Robustness::mean),
        space(problem),
        searcher(space, Method::branch_and_bound, 1) {}

  Outcome any_within(double budget, const Deadline& deadline) {
    return searcher.search({.budget = budget, .target = -capacity::magnitude}, {{}}, deadline);
  }

  Outcome cheapest_within(double budget, const Deadline& deadline) {
    Outcome found = any_within(budget, deadline);
    while (found.best) {
      Outcome cheaper = any_within(problem.costs.below(found.best->cost), deadline);
      found.stopped = cheaper.stopped;
      if (!cheaper.best) break;
      found = std::move(cheaper);
    }
    return found;
  }

  Outcome improve(const Selection& plan, double budget, double gap, const Deadline& deadline) {
    return searcher.search({.budget = budget, .gap = gap, .node_limit = few_nodes}, {plan}, deadline);
  }

  Study study;
  Problem problem;
  SearchSpace space;
  Searcher searcher;
};

struct NamedLimit {
  std::string name;
  std::function<void(Study&, double& budget)> lift;
};

void list_measurement_limits(const Measurement& given, int m, std::vector<NamedLimit>& limits) {
  const auto add = [&]<class Value>(bool set, const char* key, Value Measurement::*member) {
    if (!set) return;
    limits.push_back({fmt::format("{} of '{}'", key, given.name),
                      [=](Study& study, double&) { study.measurements[m].*member = Measurement().*member; }});
  };
  add(given.required, "required", &Measurement::required);
  add(given.forbidden && !has_site(given), "forbidden", &Measurement::forbidden);
  add(given.max_samples.has_value(), "max_samples", &Measurement::max_samples);
  add(given.min_interval > 0, "min_interval", &Measurement::min_interval);
  add(!given.required_times.empty(), "required_times", &Measurement::required_times);
  add(!given.forbidden_times.empty(), "forbidden_times", &Measurement::forbidden_times);
  add(!given.windows.empty(), "windows", &Measurement::windows);
}

std::vector<NamedLimit> list_limits(const Study& study, double budget) {
  const Limits& given = study.limits;
  std::vector<NamedLimit> limits{
      {fmt::format("the budget of {:.10g}", budget), [](Study&, double& b) { b = capacity::magnitude; }}};
  for (int m = 0; m < count_of(study.measurements); ++m)
    list_measurement_limits(study.measurements[m], m, limits);
  if (given.max_samples)
    limits.push_back({"max_samples under [limits]", [](Study& s, double&) { s.limits.max_samples.reset(); }});
  if (given.min_interval > 0)
    limits.push_back({"min_interval under [limits]", [](Study& s, double&) { s.limits.min_interval = 0; }});
  // Sites may be forbidden by the thousand, and each limit takes a search.
  if (std::ranges::any_of(study.measurements,
                          [](const Measurement& m) { return m.forbidden && has_site(m); })) {
    limits.push_back({"forbidden of the sites", [](Study& s, double&) {
                        for (Measurement& m : s.measurements) m.forbidden &= !has_site(m);
                      }});
  }
  if (given.min_distance > 0)
    limits.push_back({"min_distance under [limits]", [](Study& s, double&) { s.limits.min_distance = 0; }});
  if (!given.windows.empty())
    limits.push_back({"windows under [limits]", [](Study& s, double&) { s.limits.windows.clear(); }});
  for (int i = 0; i < count_of(given.exclusive); ++i) {
    limits.push_back({fmt::format("exclusive ({})", listed(given.exclusive[i])),
                      [i](Study& s, double&) { s.limits.exclusive[i].clear(); }});
  }
  for (int i = 0; i < count_of(given.groups); ++i) {
    limits.push_back({fmt::format("the group ({})", listed(given.groups[i].measurements)),
                      [i](Study& s, double&) { s.limits.groups[i] = {}; }});
  }
  for (int i = 0; i < count_of(given.shifts); ++i) {
    limits.push_back(
        {fmt::format("the shift of length {:.10g}", given.shifts[i].length),
         [i](Study& s, double&) { s.limits.shifts[i].max_samples = std::numeric_limits<int>::max(); }});
  }
  const auto entry_of = [](const Experiment& own) { return own.family.empty() ? own.name : own.family; };
  std::string last;
  for (const Experiment& experiment : study.experiments) {
    if (!experiment.required || std::exchange(last, entry_of(experiment)) == entry_of(experiment)) continue;
    limits.push_back({fmt::format("required of experiment '{}'", last), [=](Study& s, double&) {
                        for (Experiment& own : s.experiments) own.required &= entry_of(own) != last;
                      }});
  }
  return limits;
}

/// A deletion filter (Chinneck 1991): a limit stays lifted if the study is impossible without it too.
std::vector<std::string> conflicting_limits(Study study, double budget, const Deadline& deadline) {
  std::vector<std::string> conflict;
  for (const NamedLimit& limit : list_limits(study, budget)) {
    Study lifted = study;
    double lifted_budget = budget;
    limit.lift(lifted, lifted_budget);
    if (const Outcome outcome = StandIn(lifted, "trace").any_within(lifted_budget, deadline);
        outcome.best || outcome.stopped) {
      conflict.push_back(limit.name);
    } else {
      study = std::move(lifted);
      budget = lifted_budget;
    }
  }
  return conflict;
}

std::string why_undetermined(const Problem& problem, StandIn& counting, const Selection& allowed,
                             double budget, const Deadline& deadline) {
  const Study& study = problem.catalog.study;
  const int needed = problem.determiner.fewest_readings();
  const double most =
      needed > 0 ? std::round(std::expm1(counting.improve(allowed, budget, 1e-4, deadline).bound)) : 0;
  const std::string too_few = most < needed
                                  ? fmt::format(
                                        "too few readings leave parameters undetermined: at least {} are "
                                        "needed, and the budget and the limits allow at most {}",
                                        needed, most)
                                  : "";
  if (!problem.is_determinable) {
    const auto rank_in = [&](int scenario) { return problem.determiner.of_everything(scenario).rank(); };
    const int worst = std::ranges::min(first_indices(problem.catalog.scenario_count), {}, rank_in);
    return fmt::format(
        "{}{}{} can't be determined even by measuring everything; add another measurement or a [prior], or "
        "take a parameter out of the model",
        too_few, too_few.empty() ? "" : "; also, ",
        unseen_in_words(study.parameters, problem.determiner.of_everything(worst).unseen_directions()));
  }
  if (!too_few.empty()) return too_few + "; raise the budget, or add a [prior]";
  const Outcome best = StandIn(ranking_stand_in(study), "D").improve(allowed, budget, 0.05, deadline);
  const Selection& plan = best.best ? best.best->selection : allowed;
  if (problem.determines_targets(plan))
    return "the criterion has no finite value for any affordable plan; raise the budget";
  return fmt::format(
      "no allowed plan within the budget determines the parameters: the best leaves {} undetermined; raise "
      "the budget, or add a [prior]",
      unseen_in_words(study.parameters, least_determined(problem.knowledge_of(plan)).unseen_directions()));
}

}  // namespace

Outcome cheapest_allowed(const Problem& problem, double budget, const Deadline& deadline) {
  return StandIn(counting_stand_in(problem.catalog.study), "trace").cheapest_within(budget, deadline);
}

Diagnosis diagnose(const Session& session, double budget) {
  const Problem& problem = session.problem;
  const Deadline deadline{session.options.time_limit, session.options.interrupt};
  StandIn counting(counting_stand_in(problem.catalog.study), "trace");
  const Outcome found = problem.objective.has_targets() ? counting.any_within(budget, deadline)
                                                        : counting.cheapest_within(budget, deadline);
  if (!found.best && found.stopped)
    return {*found.stopped, "no plan has any worth, and the search for the reason was stopped"};
  if (!found.best) {
    return {Status::infeasible, fmt::format("no plan keeps {}; relax or remove one of them",
                                            listed(conflicting_limits(counting.study, budget, deadline)))};
  }
  const Selection& plan = found.best->selection;
  if (problem.objective.values_nothing()) return {Status::optimal, "", plan};
  return {Status::unidentifiable, why_undetermined(problem, counting, plan, budget, deadline)};
}

}  // namespace measopt

#include "solve/diagnosis.hpp"

#include "solve/precision.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

/// The same decisions and limits with independent errors, and a faint prior that gives every plan a finite
/// D. The plan with the best D then has the highest rank.
Study stand_in(const Problem& problem) {
  Study study = problem.catalog.study;
  study.errors = {};
  for (Measurement& given : study.measurements) {
    given.variance = 1;
    given.variances.clear();
    given.relative_std = given.correlation_time = std::nullopt;
    given.std_by_reading = false;
    given.min_std = 0;
    given.time_covariance = {};
  }
  Vector faint = Vector::Zero(problem.catalog.parameter_count);
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) faint += output.rows.colwise().squaredNorm().transpose();
  }
  faint = (faint.array() > 0).select((1e-8 * faint).cwiseMin(capacity::magnitude), 1);
  study.prior = {0, {study.parameters, faint.asDiagonal()}};
  return study;
}

enum class Wanted { any, informative, cheapest };

Outcome find_plan(const Study& study, double budget, const Watch& watch, Wanted wanted) {
  const Problem problem(study, criterion_named("D").make, Information::exact, Robustness::mean);
  const SearchSpace space(problem);
  Searcher searcher(space, Method::branch_and_bound, 1);
  const auto any_within = [&](double most) {
    return searcher.search({.budget = most, .target = -capacity::magnitude}, {{}}, watch);
  };
  Outcome found = any_within(budget);
  if (!found.best || wanted == Wanted::any) return found;
  if (wanted == Wanted::informative)
    return searcher.search({.budget = budget, .gap = 0.05, .node_limit = 50}, {found.best->selection}, watch);
  while (true) {
    Outcome cheaper = any_within(problem.costs.below(found.best->cost));
    if (!cheaper.best) return found;
    found = std::move(cheaper);
  }
}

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
  add(given.forbidden, "forbidden", &Measurement::forbidden);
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
  for (int e = 0; e < count_of(study.experiments); ++e) {
    if (!study.experiments[e].required) continue;
    limits.push_back({fmt::format("required of experiment '{}'", study.experiments[e].name),
                      [e](Study& s, double&) { s.experiments[e].required = false; }});
  }
  return limits;
}

/// A deletion filter (Chinneck 1991): a limit stays lifted if the study is impossible without it too.
std::vector<std::string> conflicting_limits(Study study, double budget, const Watch& watch) {
  std::vector<std::string> conflict;
  for (const NamedLimit& limit : list_limits(study, budget)) {
    Study lifted = study;
    double lifted_budget = budget;
    limit.lift(lifted, lifted_budget);
    if (const Outcome outcome = find_plan(lifted, lifted_budget, watch, Wanted::any);
        outcome.best || outcome.stopped) {
      conflict.push_back(limit.name);
    } else {
      study = std::move(lifted);
      budget = lifted_budget;
    }
  }
  return conflict;
}

}  // namespace

Diagnosis diagnose(const Session& session, double budget) {
  const Problem& problem = session.problem;
  const Watch watch{session.options.time_limit, session.options.interrupt};
  const Study study = stand_in(problem);
  const Outcome found =
      find_plan(study, budget, watch, problem.needed_rank() > 0 ? Wanted::informative : Wanted::cheapest);
  if (!found.best && found.stopped)
    return {*found.stopped, "no plan has any worth, and the search for the reason was stopped"};
  if (!found.best) {
    return {Status::infeasible, fmt::format("no plan keeps {}; relax or remove one of them",
                                            listed(conflicting_limits(study, budget, watch)))};
  }
  const Selection& plan = found.best->selection;
  if (!problem.is_determinable) {
    const auto unknown =
        undetermined_parameters(problem.catalog, problem.information_of(everything(problem.catalog)));
    return {Status::unidentifiable,
            fmt::format("{} can't be determined even by measuring everything; add another measurement or a "
                        "[prior], or take a parameter out of the model",
                        listed(unknown)),
            plan};
  }
  const auto unknown = undetermined_parameters(problem.catalog, problem.information_of(plan));
  if (unknown.empty())
    return {Status::unidentifiable,
            "the criterion has no finite value for any affordable plan; raise the budget", plan};
  return {Status::unidentifiable,
          fmt::format("no allowed plan within the budget determines the parameters: the best leaves {} "
                      "undetermined; raise the budget, or add a [prior]",
                      listed(unknown)),
          plan};
}

}  // namespace measopt

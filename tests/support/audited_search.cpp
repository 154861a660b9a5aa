#include "support/audited_search.hpp"

namespace measopt::test {
namespace {

/// Rounding in the search may reach this, beside the oracle's quadruple precision.
constexpr double audit_slack = 1e-8;

/// Past this condition a plan's own score is in doubt by more than that.
constexpr double well_conditioned = 1e12;

struct KnownPlan {
  Candidate candidate;
  Selection selection;
};

double column_value(const Layout& layout, const Selection& plan, int column) {
  const Catalog& catalog = layout.problem.catalog;
  const Label& label = layout.polytope.columns[column].label;
  double sum = 0;
  for (const Pick& pick : plan) {
    const auto leader = std::ranges::find_if(layout.reduction.duplicates, [&](const auto& entry) {
      return std::ranges::count(entry.second, pick.item) > 0;
    });
    const int item = leader == layout.reduction.duplicates.end() ? pick.item : leader->first;
    const Series& series = catalog.series_of(item);
    const bool counts =
        (label.subject == Label::Subject::item && item == label.index) ||
        (label.subject == Label::Subject::series && catalog.items[item].series == label.index) ||
        (label.subject == Label::Subject::measurement && series.measurement == label.index) ||
        (label.subject == Label::Subject::campaign && series.campaign == label.index) ||
        (label.subject == Label::Subject::installation &&
         std::ranges::count(catalog.installation_members[label.index], series.measurement) > 0);
    sum += counts ? pick.count : 0;
  }
  const bool is_number = column < count_of(catalog.items) || label.subject == Label::Subject::series;
  return is_number ? sum : std::min(sum, 1.0);
}

bool keeps(const Layout& layout, const Selection& plan, const std::vector<Constraint>& constraints) {
  return std::ranges::all_of(constraints, [&](const Constraint& constraint) {
    double sum = constraint.column < 0 ? 0 : column_value(layout, plan, constraint.column);
    for (const int column : layout.polytope.members(constraint.span))
      sum += layout.polytope.columns[column].runs * column_value(layout, plan, column);
    return sum >= constraint.lower && sum <= constraint.upper;
  });
}

/// The poorest start that a search could have, if there is a plan.
std::vector<Selection> worst_within(const Oracle& oracle, const std::vector<KnownPlan>& plans,
                                    double budget) {
  const KnownPlan* worst = nullptr;
  for (const KnownPlan& plan : plans) {
    if (plan.candidate.cost <= budget &&
        (worst == nullptr || oracle.loss(plan.candidate.objective, worst->candidate.objective) > 0))
      worst = &plan;
  }
  return worst == nullptr ? std::vector<Selection>() : std::vector<Selection>{worst->selection};
}

class AuditedBound final : public Bound {
 public:
  AuditedBound(std::unique_ptr<Bound> bound, const Layout& layout, const std::vector<KnownPlan>& plans,
               long& audits)
      : bound_(std::move(bound)), layout_(layout), plans_(plans), audits_(audits) {}

  [[nodiscard]] bool applies(const Query& query) override { return bound_->applies(query); }
  [[nodiscard]] double expected_work() const override { return bound_->expected_work(); }

  Estimate estimate(const Query& query) override {
    Estimate result = bound_->estimate(query);
    const Objective& objective = layout_.problem.objective;
    bool audited = false;
    for (const auto& [candidate, selection] : plans_) {
      const double score = objective.score_of(candidate.objective) - audit_slack;
      bool inside = candidate.cost <= query.incumbent.goal.budget && score > query.incumbent.cutoff();
      for (const Restriction* r = query.node.restriction.get(); inside && r != nullptr; r = r->parent.get())
        inside = keeps(layout_, selection, r->constraints);
      if (!inside) continue;
      audited = true;
      EXPECT_GE(result.bound - score, 0);
      EXPECT_TRUE(keeps(layout_, selection, result.implied));
    }
    audits_ += audited ? 1 : 0;
    return result;
  }

 private:
  std::unique_ptr<Bound> bound_;
  const Layout& layout_;
  const std::vector<KnownPlan>& plans_;
  long& audits_;
};

}  // namespace

long audit_bound(std::string_view name, const Study& study, int subset_limit) {
  const Problem problem(study, criterion_named(study.defaults.criterion).make, study.defaults.information,
                        study.defaults.robustness);
  const Oracle oracle(study);
  const std::vector<Candidate> candidates = oracle.enumerate();
  std::vector<KnownPlan> plans;
  for (const Candidate& candidate : candidates) {
    if (candidate.has_worth() && candidate.condition < well_conditioned)
      plans.push_back({candidate, to_selection(problem.catalog, candidate.plan)});
  }
  long audits = 0;
  BoundType type = *std::ranges::find(bound_types(), name, &BoundType::name);
  type.make = [&, make = type.make](const Formulation& formulation) {
    return std::make_unique<AuditedBound>(make(formulation), formulation.layout, plans, audits);
  };
  const SearchSpace space(problem, {{type}, false, subset_limit});
  Searcher searcher(space, Method::branch_and_bound, 1);
  for (const double budget : study.defaults.budgets) {
    SCOPED_TRACE(testing::Message() << "budget " << budget);
    const Outcome outcome = searcher.search({budget, 1e-7}, worst_within(oracle, plans, budget), {});
    const auto best = best_within(oracle, candidates, budget);
    if (!best || !std::isfinite(problem.objective.score_of(best->objective))) continue;
    EXPECT_TRUE(outcome.best.has_value());
    EXPECT_FALSE(oracle.loss(problem.objective.reported(outcome.bound), best->objective) > audit_slack);
    if (outcome.best && best->condition < well_conditioned) {
      EXPECT_LE(oracle.loss(problem.objective.reported(outcome.best->score), best->objective), 1.1e-7);
    }
  }
  return audits;
}

}  // namespace measopt::test

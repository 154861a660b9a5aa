#include "formulation/domain.hpp"

#include <algorithm>
#include <cmath>

#include "study/times.hpp"

namespace measopt {
namespace {

void impose(const Constraint& constraint, Domain& domain) {
  if (constraint.column >= 0) {
    domain.lower(constraint.column) = std::max(domain.lower(constraint.column), constraint.lower);
    domain.upper(constraint.column) = std::min(domain.upper(constraint.column), constraint.upper);
    return;
  }
  const auto same = std::ranges::find(domain.tallies, constraint.span, &Constraint::span);
  if (same == domain.tallies.end()) {
    domain.tallies.push_back(constraint);
  } else {
    same->lower = std::max(same->lower, constraint.lower);
    same->upper = std::min(same->upper, constraint.upper);
  }
}

/// A series that must be sampled has its gates open, and a count of at least what its items must have.
void open_gates(const Layout& layout, int index, Domain& domain) {
  const Layout::SeriesColumns& columns = layout.series[index];
  const Series& series = layout.problem.catalog.series[index];
  for (const int gate : columns.gates) domain.lower(gate) = std::max(domain.lower(gate), 1.0);
  domain.lower(columns.count) =
      std::max(domain.lower(columns.count), domain.lower.segment(series.first_item, series.item_count).sum());
}

/// Wherever in a region its pick is, the sites that are too close to all of it are ruled out.
void clear_around_region(const Layout& layout, const Span& region, Domain& domain) {
  const Catalog& catalog = layout.problem.catalog;
  const Sites& sites = catalog.sites;
  Box box;
  std::vector<int> inside;
  for (const int item : layout.polytope.members(region)) {
    if (domain.upper(item) == 0) continue;
    box.include(sites.positions()[inside.emplace_back(sites.place(catalog.series_of(item).measurement))]);
    if (distance_between(box.low, box.high) > 2 * sites.reach()) return;
  }
  if (inside.empty()) return;
  std::ranges::sort(inside);
  sites.for_each_too_close(inside[0], [&](int place) {
    const Position& site = sites.positions()[place];
    if (distance_between(site, box.furthest_from(site)) < sites.reach() &&
        !std::ranges::binary_search(inside, place))
      domain.upper(layout.site_columns[place]) = 0;
  });
}

void clear_around_sites(const Layout& layout, Domain& domain) {
  const std::vector<int>& columns = layout.site_columns;
  std::erase_if(domain.tallies, [&](const Constraint& tally) {
    if (!layout.polytope.is_region(tally.span) || tally.upper != 0 || tally.lower > 0) return false;
    for (const int item : layout.polytope.members(tally.span)) domain.upper(item) = 0;
    return true;
  });
  for (const Constraint& tally : domain.tallies) {
    if (!columns.empty() && layout.polytope.is_region(tally.span) && tally.lower > 0)
      clear_around_region(layout, tally.span, domain);
  }
  for (int place = 0; place < count_of(columns); ++place) {
    if (columns[place] >= 0 && domain.lower(columns[place]) > 0)
      layout.problem.catalog.sites.for_each_too_close(place,
                                                      [&](int other) { domain.upper(columns[other]) = 0; });
  }
}

/// A kindred's number of runs rules out the campaigns that have more, and a candidate's those with fewer
/// too.
void limit_runs(const Layout& layout, const Constraint& tally, Domain& domain) {
  const std::span<const int> switches = layout.polytope.members(tally.span);
  const bool is_candidate = layout.candidate_of(switches.front()) == layout.candidate_of(switches.back());
  const auto is_open = [&](int column) { return domain.upper(column) > 0; };
  for (const int column : switches) {
    const int runs = layout.polytope.columns[column].runs;
    if (runs > tally.upper || (is_candidate && runs < tally.lower)) domain.upper(column) = 0;
  }
  if (tally.lower > 0 && std::ranges::count_if(switches, is_open) == 1)
    domain.lower(*std::ranges::find_if(switches, is_open)) = 1;
}

void close_siblings(const Layout& layout, Domain& domain) {
  const Catalog& catalog = layout.problem.catalog;
  for (int c = 0; c < catalog.candidate_count; ++c) {
    if (catalog.sibling_count(c) == 1) continue;
    const int first = layout.campaign_switches[catalog.first_campaign(c)];
    Index chosen = 0;
    if (domain.lower.segment(first, catalog.sibling_count(c)).maxCoeff(&chosen) == 0) continue;
    for (int k = 0; k < catalog.sibling_count(c); ++k) {
      if (k != chosen) domain.upper(first + k) = 0;
    }
  }
}

/// No column can rise further than the money that the others' lower bounds leave.
void limit_by_budget(const Layout& layout, Domain& domain) {
  const auto costs = layout.polytope.terms(layout.polytope.rows[layout.budget_row]);
  domain.uncommitted = domain.budget_limit;
  for (const Term& cost : costs) domain.uncommitted -= cost.value * domain.lower(cost.column);
  for (const Term& cost : costs) {
    const double most = domain.lower(cost.column) + std::floor(domain.uncommitted / cost.value + slack);
    domain.upper(cost.column) = std::min(domain.upper(cost.column), most);
  }
}

}  // namespace

// A chain can be as long as there are items, so it is released in a loop, not by recursion.
Restriction::~Restriction() {
  RestrictionPtr above = std::move(parent);
  while (above.use_count() == 1) above = RestrictionPtr(above->parent);
}

std::optional<Domain> Domain::make(const Layout& layout, const Restriction* restriction, double budget) {
  Domain domain{
      Vector::Zero(layout.uppers.size()), layout.uppers, {}, layout.budget_row, layout.budget_limit(budget)};
  if (domain.budget_limit < 0) return std::nullopt;
  std::vector<bool> is_sampled(layout.series.size());
  const auto heed = [&](const Constraint& constraint) {
    impose(constraint, domain);
    const int series = constraint.lower > 0 ? layout.series_of(constraint.column, constraint.span) : -1;
    if (series >= 0) is_sampled[series] = true;
  };
  for (const int column : layout.required_columns) heed({.column = column, .lower = 1});
  for (; restriction != nullptr; restriction = restriction->parent.get())
    std::ranges::for_each(restriction->constraints, heed);
  for (int s = 0; s < count_of(is_sampled); ++s) {
    if (is_sampled[s]) open_gates(layout, s, domain);
  }
  for (const Constraint& tally : domain.tallies) {
    if (layout.polytope.is_kindred(tally.span)) limit_runs(layout, tally, domain);
  }
  close_siblings(layout, domain);
  clear_around_sites(layout, domain);
  if (layout.mode != Mode::relaxed) limit_by_budget(layout, domain);
  for (int s = 0; const Layout::SeriesColumns& series : layout.series) {
    const Series& items = layout.problem.catalog.series[s++];
    if (std::ranges::any_of(series.gates, [&](int gate) { return domain.upper(gate) <= 0; })) {
      domain.upper.segment(items.first_item, items.item_count).setZero();
      domain.upper(series.count) = std::min(0.0, domain.upper(series.count));
    }
  }
  for (const int item : layout.visited_items)
    domain.upper(layout.visit[item]) = std::min(domain.upper(layout.visit[item]), domain.upper(item));
  const auto is_empty = [](const Constraint& tally) { return tally.lower > tally.upper; };
  if ((domain.upper - domain.lower).minCoeff() < 0 || std::ranges::any_of(domain.tallies, is_empty))
    return std::nullopt;
  return domain;
}

}  // namespace measopt

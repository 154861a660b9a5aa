#include "search/rounding.hpp"

#include <cmath>
#include <map>

#include "search/tolerances.hpp"

namespace measopt {

Selection support_of(const Catalog& catalog, const SparsePoint& point) {
  Selection support;
  for (const Term& term : point) {
    if (term.column < count_of(catalog.items)) support.push_back({term.column});
  }
  return support;
}

SparsePoint with_whole_runs(const Layout& layout, const SparsePoint& point) {
  const Catalog& catalog = layout.problem.catalog;
  std::map<int, double> runs;
  for (const auto& [column, value] : point) {
    const Column& own = layout.polytope.columns[column];
    if (own.label.subject == Label::Subject::campaign) runs[layout.candidate_of(column)] += own.runs * value;
  }
  SparsePoint items;
  for (const auto& [column, value] : point) {
    if (column >= count_of(catalog.items)) break;
    const Series& series = catalog.series_of(column);
    const double total = std::max(1.0, runs[series.candidate]);
    const int sibling = catalog.campaign_with(series.candidate, static_cast<int>(std::lround(total)));
    items.push_back({catalog.same_item_in(sibling, column),
                     catalog.sibling_count(series.candidate) == 1 ? value : value * series.runs / total});
  }
  return merged(std::move(items));
}

Selection round_down(const Layout& layout, const SparsePoint& point) {
  const Catalog& catalog = layout.problem.catalog;
  Selection selection;
  for (const auto& [column, value] : point) {
    if (column >= count_of(catalog.items)) break;
    if (const int count = static_cast<int>(value + tolerance::integrality); count > 0)
      selection.push_back({column, count});
  }
  return layout.reduction.restore(catalog, std::move(selection));
}

}  // namespace measopt

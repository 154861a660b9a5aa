#include "search/rounding.hpp"

#include <cmath>

#include "search/tolerances.hpp"

namespace measopt {

Selection support_of(const Catalog& catalog, const SparsePoint& point) {
  Selection support;
  for (const Term& term : point) {
    if (term.column < count_of(catalog.items)) support.push_back({term.column});
  }
  return support;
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

#include "search/rounding.hpp"

#include <algorithm>
#include <cmath>

#include "study/plan_check.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

double whole_part(double value) { return std::floor(value + 1e-6); }

}  // namespace

Selection support_of(const Catalog& catalog, const SparsePoint& point) {
  Selection support;
  for (const Term& term : point) {
    if (term.column < count_of(catalog.items)) support.push_back({term.column});
  }
  return support;
}

Selection round_down(const Catalog& catalog, const SparsePoint& point) {
  Selection selection;
  for (const auto& [column, value] : point) {
    if (column < count_of(catalog.items) && whole_part(value) > 0)
      selection.push_back({column, static_cast<int>(whole_part(value))});
  }
  return selection;
}

Selection round_greedily(const Catalog& catalog, const SparsePoint& point, double budget) {
  SparsePoint fractions;
  for (const auto& [column, value] : point) {
    if (column < count_of(catalog.items) && value - whole_part(value) > 1e-6)
      fractions.push_back({column, value - whole_part(value)});
  }
  std::ranges::stable_sort(fractions, std::greater(), &Term::value);
  Selection selection = round_down(catalog, point);
  for (const Term& fraction : fractions) {
    Selection grown = with_one_more(selection, fraction.column);
    if (affordable(cost_of(catalog, grown), budget) && fits_together(catalog, grown))
      selection = std::move(grown);
  }
  return selection;
}

}  // namespace measopt

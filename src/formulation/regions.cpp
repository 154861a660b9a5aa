#include "formulation/regions.hpp"

#include <algorithm>

namespace measopt {
namespace {

constexpr int fewest_sites = 8;
/// Without coordinates, fewer than this are as quickly settled one by one.
constexpr int fewest_unplaced = 100;
/// Unrelated rows differ by about 2.
constexpr double largest_gradual_change = 0.5;

/// Items with a column of coordinates each, and for each a neighbour among them.
struct Landscape {
  std::vector<int> items;
  Matrix coordinates;
  std::vector<int> neighbours;
};

Landscape by_site(const Catalog& catalog, std::vector<int> items) {
  const auto place = [&](int item) { return catalog.sites.place(catalog.series_of(item).measurement); };
  std::erase_if(items, [&](int item) { return place(item) < 0; });
  if (count_of(items) < fewest_sites) return {};
  std::vector<Position> positions;
  positions.reserve(items.size());
  for (const int item : items) positions.push_back(catalog.sites.positions()[place(item)]);
  Landscape result{
      std::move(items),
      Matrix::NullaryExpr(3, count_of(positions), [&](Index axis, Index k) { return positions[k][axis]; }),
      {}};
  for (const auto& [distance, other] : PointTree(positions).nearest_others())
    result.neighbours.push_back(other);
  return result;
}

/// Sites that are listed in order have the one before them for a neighbour, and their rows stand for
/// coordinates.
Landscape by_rows(const ItemRows& rows, std::vector<int> items) {
  std::erase_if(items, [&](int item) { return rows.count(item) == 0; });
  if (count_of(items) < fewest_unplaced) return {};
  Landscape result{items, Matrix(rows.all().cols(), count_of(items)), {}};
  for (int k = 0; k < count_of(items); ++k) {
    result.coordinates.col(k) = rows.of(items[k]).row(0);
    result.neighbours.push_back(std::abs(k - 1));
  }
  return result;
}

/// By the squared difference of the neighbours' information. Correlated sensors have no rows of their own,
/// and so are never gradual.
bool is_gradual(const Landscape& landscape, const ItemRows& rows) {
  double change = 0;
  double size = 0;
  for (int k = 0; k < count_of(landscape.items); ++k) {
    const auto own = rows.of(landscape.items[k]);
    const auto near = rows.of(landscape.items[landscape.neighbours[k]]);
    // ‖AᵀA − BᵀB‖² needs only the products of the few rows.
    const double own_size = (own * own.transpose()).squaredNorm();
    change += own_size + (near * near.transpose()).squaredNorm() - 2 * (own * near.transpose()).squaredNorm();
    size += own_size;
  }
  return change < largest_gradual_change * size;
}

void halve_regions(const Matrix& coordinates, std::vector<int>& order, int begin, int end) {
  if (end - begin < 2) return;
  Vector low = coordinates.col(order[begin]);
  Vector high = low;
  for (int k = begin; k < end; ++k) {
    low = low.cwiseMin(coordinates.col(order[k]));
    high = high.cwiseMax(coordinates.col(order[k]));
  }
  Index widest = 0;
  (high - low).maxCoeff(&widest);
  const int middle = region_middle(begin, end);
  std::ranges::nth_element(order.begin() + begin, order.begin() + middle, order.begin() + end, {},
                           [&](int k) { return std::pair(coordinates(widest, k), k); });
  halve_regions(coordinates, order, begin, middle);
  halve_regions(coordinates, order, middle, end);
}

}  // namespace

void add_regions(Layout& layout, const ItemRows& rows) {
  const Catalog& catalog = layout.problem.catalog;
  // An undecided campaign is in the LP as whole schedules.
  if (layout.mode != Mode::reduced || !layout.optional_campaigns.empty()) return;
  std::vector<int> items;
  for (const Series& series : catalog.series) {
    if (series.item_count == 1 && layout.reduction.most[series.first_item] > 0)
      items.push_back(series.first_item);
  }
  const Landscape landscape = catalog.sites.measurements().empty() ? by_rows(rows, std::move(items))
                                                                   : by_site(catalog, std::move(items));
  if (!is_gradual(landscape, rows)) return;
  std::vector<int> order = first_indices(count_of(landscape.items));
  halve_regions(landscape.coordinates, order, 0, count_of(order));
  for (int& member : order) member = landscape.items[member];
  layout.polytope.set_regions(std::move(order));
}

}  // namespace measopt

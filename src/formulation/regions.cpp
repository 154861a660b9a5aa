#include "formulation/regions.hpp"

#include <algorithm>

namespace measopt {
namespace {

constexpr int fewest_sites = 8;
/// Unrelated rows differ by about 2.
constexpr double largest_gradual_change = 0.5;

/// The squared difference of their information, as a share of its square.
double change_between_neighbours(const ItemRows& rows, const std::vector<int>& items, const PointTree& tree) {
  double change = 0;
  double size = 0;
  for (int k = 0; const auto& [distance, other] : tree.nearest_others()) {
    const auto own = rows.of(items[k++]);
    const auto near = rows.of(items[other]);
    if (own.rows() != near.rows()) return infinity;
    // ‖AᵀA − BᵀB‖² needs only the products of the few rows.
    const double own_size = (own * own.transpose()).squaredNorm();
    change += own_size + (near * near.transpose()).squaredNorm() - 2 * (own * near.transpose()).squaredNorm();
    size += own_size;
  }
  return change / size;
}

void halve_regions(const std::vector<Position>& positions, std::vector<int>& order, int begin, int end) {
  if (end - begin < 2) return;
  Box box;
  for (int k = begin; k < end; ++k) box.include(positions[order[k]]);
  const int middle = region_middle(begin, end);
  std::ranges::nth_element(
      order.begin() + begin, order.begin() + middle, order.begin() + end, {},
      [&, axis = box.widest_axis()](int site) { return std::pair(positions[site][axis], positions[site]); });
  halve_regions(positions, order, begin, middle);
  halve_regions(positions, order, middle, end);
}

}  // namespace

void add_regions(Layout& layout, const ItemRows& rows) {
  const Catalog& catalog = layout.problem.catalog;
  // An undecided experiment is in the LP as whole schedules.
  if (layout.mode != Mode::reduced || !layout.optional_runs.empty()) return;
  std::vector<int> items;
  std::vector<Position> positions;
  for (const Series& series : catalog.series) {
    const int place = catalog.sites.place(series.measurement);
    if (place < 0 || series.item_count > 1 || layout.reduction.most[series.first_item] == 0) continue;
    items.push_back(series.first_item);
    positions.push_back(catalog.sites.positions()[place]);
  }
  if (count_of(items) < fewest_sites) return;
  if (!(change_between_neighbours(rows, items, PointTree(positions)) < largest_gradual_change)) return;
  std::vector<int> order = first_indices(count_of(items));
  halve_regions(positions, order, 0, count_of(order));
  for (int& member : order) member = items[member];
  layout.polytope.set_regions(std::move(order));
}

}  // namespace measopt

#include "formulation/families.hpp"

#include <algorithm>
#include <span>

#include "formulation/linear_information.hpp"

namespace measopt {
namespace {

/// So many parameters tell experiments apart well enough.
constexpr Index most_compared_parameters = 20;

/// A column for each experiment: its information in the first scenario, over the root of its size.
Matrix features_of(const Layout& layout, const ItemRows& rows) {
  const Catalog& catalog = layout.problem.catalog;
  const Index size = std::min<Index>(catalog.parameter_count, most_compared_parameters);
  Matrix features(size * (size + 1) / 2, count_of(layout.optional_runs));
  for (Index e = 0; const Layout::OptionalRun& run : layout.optional_runs) {
    Vector sum = Vector::Zero(features.rows());
    for (const int s : run.series) {
      const Series& series = catalog.series[s];
      const int first = rows.first(series.first_item);
      const auto own =
          rows.all().block(first, 0, rows.first(series.first_item + series.item_count) - first, size);
      sum += packed_product(own, own, size);
    }
    features.col(e++) = sum.isZero(0) ? sum : Vector(sum / std::sqrt(sum.norm()));
  }
  return features;
}

/// Cuts across the line between two members that are far apart.
void bisect(const Matrix& features, std::span<int> members, int first, std::vector<Span>& families) {
  if (members.size() < 2) return;
  families.push_back({0, first, first + count_of(members)});
  const auto furthest_from = [&](int from) {
    return std::ranges::max(
        members, {}, [&](int other) { return (features.col(other) - features.col(from)).squaredNorm(); });
  };
  const int start = furthest_from(members[0]);
  const Vector line = features.col(furthest_from(start)) - features.col(start);
  const auto along = [&](int member) { return line.dot(features.col(member) - features.col(start)); };
  std::ranges::stable_sort(members, {}, along);
  const auto middle = std::ranges::partition_point(
      members, [&](int member) { return along(member) < line.squaredNorm() / 2; });
  const int half = std::clamp(static_cast<int>(middle - members.begin()), 1 + count_of(members) / 16,
                              count_of(members) - 1 - count_of(members) / 16);
  bisect(features, members.first(half), first, families);
  bisect(features, members.subspan(half), first + half, families);
}

}  // namespace

std::vector<Span> experiment_families(Layout& layout, const ItemRows& rows) {
  std::vector<Span> families;
  std::vector<int> order = first_indices(count_of(layout.optional_runs));
  if (order.size() < 2) return families;
  bisect(features_of(layout, rows), order, 0, families);
  for (int& member : order) member = layout.optional_runs[member].run;
  const int chain = layout.polytope.add_chain(std::move(order));
  for (Span& family : families) family.chain = chain;
  return families;
}

}  // namespace measopt

#include "formulation/kindred.hpp"

#include <algorithm>
#include <span>

#include "formulation/linear_information.hpp"

namespace measopt {
namespace {

/// So many parameters tell campaigns apart well enough.
constexpr Index most_compared_parameters = 20;

/// A column for each campaign: its information in the first scenario, over the root of its size.
Matrix features_of(const Catalog& catalog, const std::vector<const Layout::OptionalCampaign*>& campaigns,
                   const ItemRows& rows) {
  const Index size = std::min<Index>(catalog.parameter_count, most_compared_parameters);
  Matrix features(size * (size + 1) / 2, count_of(campaigns));
  for (Index e = 0; const Layout::OptionalCampaign* campaign : campaigns) {
    Vector sum = Vector::Zero(features.rows());
    for (const int s : campaign->series) {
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
void bisect(const Matrix& features, std::span<int> members, int first, std::vector<Span>& kindreds) {
  kindreds.push_back({0, first, first + count_of(members)});
  if (members.size() < 2) return;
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
  bisect(features, members.first(half), first, kindreds);
  bisect(features, members.subspan(half), first + half, kindreds);
}

}  // namespace

std::vector<Span> kindred_spans(Layout& layout, const ItemRows& rows) {
  const Catalog& catalog = layout.problem.catalog;
  std::vector<Span> kindreds;
  if (layout.optional_campaigns.size() < 2) return kindreds;
  std::vector<const Layout::OptionalCampaign*> firsts;
  for (const Layout::OptionalCampaign& campaign : layout.optional_campaigns) {
    if (firsts.empty() || firsts.back()->once_row != campaign.once_row) firsts.push_back(&campaign);
  }
  std::vector<int> order = first_indices(count_of(firsts));
  bisect(features_of(catalog, firsts, rows), order, 0, kindreds);
  std::vector<int> chain;
  std::vector<int> starts{0};
  for (const int member : order) {
    const int first = firsts[member]->gate;
    for (int k = 0; k < catalog.sibling_count(layout.candidate_of(first)); ++k) chain.push_back(first + k);
    starts.push_back(count_of(chain));
  }
  layout.polytope.set_kindreds(std::move(chain));
  for (Span& kindred : kindreds)
    kindred = {layout.polytope.kindreds, starts[kindred.begin], starts[kindred.end]};
  std::erase_if(kindreds, [](const Span& kindred) { return kindred.end - kindred.begin < 2; });
  return kindreds;
}

Span siblings_of(const Layout& layout, int candidate) {
  const Catalog& catalog = layout.problem.catalog;
  const int begin = layout.polytope.positions[layout.campaign_switches[catalog.first_campaign(candidate)]];
  return {layout.polytope.kindreds, begin, begin + catalog.sibling_count(candidate)};
}

}  // namespace measopt

#include "search/lp/site_cliques.hpp"

#include <algorithm>

#include "study/times.hpp"

namespace measopt {
namespace {

/// A clique that is broken by less isn't worth its row. The bound holds with any rows left out.
constexpr double least_violation = 0.1;

}  // namespace

SiteCliques::SiteCliques(const Layout& layout)
    : sites_(layout.problem.catalog.sites), columns_(layout.site_columns) {
  if (layout.mode != Mode::reduced || columns_.empty()) return;
  places_.resize(layout.polytope.columns.size(), -1);
  for (int place = 0; place < count_of(columns_); ++place) {
    if (columns_[place] >= 0) places_[columns_[place]] = place;
  }
}

std::vector<std::vector<int>> SiteCliques::violated(const SparsePoint& point) const {
  struct Used {
    int place;
    double weight;
    bool is_covered = false;
  };
  std::vector<Used> used;
  for (const auto& [column, value] : places_.empty() ? SparsePoint() : point) {
    if (places_[column] >= 0) used.push_back({places_[column], value});
  }
  std::ranges::stable_sort(used, std::greater(), &Used::weight);
  std::vector<std::vector<int>> cliques;
  for (Used& seed : used) {
    if (seed.is_covered) continue;
    std::vector<Used*> members{&seed};
    double weight = seed.weight;
    for (Used& other : used) {
      const auto is_close = [&](const Used* member) {
        return sites_.are_too_close(member->place, other.place);
      };
      if (&other == &seed || !std::ranges::all_of(members, is_close)) continue;
      members.push_back(&other);
      weight += other.weight;
    }
    if (weight <= 1 + least_violation) continue;
    std::vector<int> clique;
    for (Used* member : members) {
      member->is_covered = true;
      clique.push_back(member->place);
    }
    for (int& place : cliques.emplace_back(widened(std::move(clique)))) place = columns_[place];
  }
  return cliques;
}

std::vector<int> SiteCliques::widened(std::vector<int> clique) const {
  const std::vector<Position>& positions = sites_.positions();
  Box box;
  for (const int place : clique) box.include(positions[place]);
  const Position middle = box.middle();
  const std::vector<int> seeds = clique;
  std::vector<std::pair<double, int>> candidates;
  sites_.for_each_too_close(seeds[0], [&](int place) {
    const auto fits = [&](int seed) { return seed != place && sites_.are_too_close(seed, place); };
    if (std::ranges::all_of(seeds, fits))
      candidates.emplace_back(distance_between(middle, positions[place]), place);
  });
  std::ranges::sort(candidates);
  std::vector<std::pair<double, int>> added;
  for (const auto& [radius, place] : candidates) {
    // By the triangle inequality, those near enough to the middle are too close without a look.
    const double safe = sites_.reach() * (1 - slack) - radius;
    auto member = added.rbegin();
    while (member != added.rend() && member->first >= safe && sites_.are_too_close(member->second, place))
      ++member;
    if (member != added.rend() && member->first >= safe) continue;
    added.emplace_back(radius, place);
    clique.push_back(place);
  }
  return clique;
}

}  // namespace measopt

#include "search/polytope/rank_test.hpp"

namespace measopt {

RankTest::RankTest(const Layout& layout) : layout_(layout) {
  for (const Series& series : layout.problem.catalog.series)
    series_ranks_.push_back(layout.problem.determiner.most_directions(series));
}

bool RankTest::may_determine(const Domain& domain) const {
  const Catalog& catalog = layout_.problem.catalog;
  double rank = 0;
  for (std::size_t s = 0; s < catalog.series.size(); ++s) {
    const double per_pick = catalog.series[s].readings_per_pick;
    rank += std::min<double>(series_ranks_[s], per_pick * domain.upper(layout_.series[s].count));
  }
  if (rank < layout_.problem.determiner.fewest_readings()) return false;
  Selection allowed;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    if (domain.upper(item) > 0) allowed.push_back({item, static_cast<int>(domain.upper(item))});
  }
  return layout_.problem.determines_targets(layout_.reduction.restore(catalog, std::move(allowed)),
                                            Determiner::Verdict::lenient);
}

}  // namespace measopt

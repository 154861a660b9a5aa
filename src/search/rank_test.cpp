#include "search/rank_test.hpp"

namespace measopt {

RankTest::RankTest(const Layout& layout)
    : layout_(layout),
      missing_rank_(layout.problem.needed_rank() - static_cast<int>(layout.problem.model.prior().rows())) {
  const InformationModel& model = layout.problem.model;
  for (const Series& series : layout.problem.catalog.series) {
    Selection all;
    for (int slot = 0; slot < series.item_count; ++slot) all.push_back({series.first_item + slot});
    const Matrix rows = model.balanced_rows(all, false).leftCols(layout.problem.catalog.parameter_count);
    series_ranks_.push_back(rows.rows() == 1 ? 1 : Factored::from_root(triangular_root(rows)).rank());
  }
}

bool RankTest::may_determine(const Domain& domain) const {
  const Catalog& catalog = layout_.problem.catalog;
  double rank = 0;
  for (std::size_t s = 0; s < catalog.series.size(); ++s) {
    const double per_pick = catalog.readings_per_pick(catalog.series[s]);
    rank += std::min<double>(series_ranks_[s], per_pick * domain.upper(layout_.series[s].count));
  }
  if (rank < missing_rank_) return false;
  Selection allowed;
  for (int item = 0; item < count_of(catalog.items); ++item) {
    if (domain.upper(item) > 0) allowed.push_back({item});
  }
  return layout_.problem.could_determine(allowed);
}

}  // namespace measopt

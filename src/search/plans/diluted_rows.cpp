#include "search/plans/diluted_rows.hpp"

#include "formulation/dilution.hpp"
#include "numerics/packing.hpp"

namespace measopt {

DilutedRows::DilutedRows(const Formulation& formulation, const std::vector<int>& owners)
    : formulation_(formulation),
      problem_(formulation.layout.problem),
      roots_(variation_roots(problem_)),
      rows_of_(problem_.catalog.campaign_count) {
  for (int row = 0; const int item : owners)
    rows_of_[problem_.catalog.series_of(item).campaign].push_back(row++);
}

const std::vector<VectorBatch>& DilutedRows::given(const Selection& plan,
                                                   const std::vector<VectorBatch>& rows, double& work) {
  const Catalog& catalog = problem_.catalog;
  if (diluted_.empty()) {
    diluted_ = rows;
    for (int e = 0; e < catalog.campaign_count; ++e) dilute(e, {}, rows);
  }
  std::map<int, Selection> now;
  for (const std::span<const Pick> picks : by_campaign(catalog, plan))
    now[catalog.series_of(picks[0].item).campaign] = {picks.begin(), picks.end()};
  for (const auto& [campaign, picks] : heeded_) {
    if (!now.contains(campaign)) work += dilute(campaign, {}, rows);
  }
  for (const auto& [campaign, picks] : now) {
    if (picks != heeded_[campaign]) work += dilute(campaign, picks, rows);
  }
  heeded_ = std::move(now);
  return diluted_;
}

double DilutedRows::dilute(int campaign, const Selection& picks, const std::vector<VectorBatch>& rows) {
  const int size = problem_.catalog.parameter_count;
  const double runs = problem_.catalog.runs(campaign);
  const std::vector<int>& own = rows_of_[campaign];
  const Vector information = formulation_.information.square(
                                 problem_.in_basis(problem_.fisher.reading_rows(picks, Information::exact))) /
                             runs;
  for (int s = 0; s < count_of(roots_); ++s) {
    const Dilution dilution(roots_[s], unpack(information.data() + s * packed_size(size), size));
    const Matrix plain = Matrix::NullaryExpr(
        count_of(own), size, [&](Index k, Index p) { return rows[s](own[k], static_cast<int>(p)); });
    const Matrix moved = plain * dilution.transfer;
    const Matrix unknown = plain * dilution.spread;
    for (int k = 0; k < count_of(own); ++k) {
      const double deviation = std::sqrt(1 + unknown.row(k).squaredNorm() / runs);
      for (int p = 0; p < size; ++p) diluted_[s](own[k], p) = moved(k, p) / deviation;
    }
  }
  return count_of(roots_) * (3000 + 4.0 * count_of(own) * size * (size + 3));
}

}  // namespace measopt

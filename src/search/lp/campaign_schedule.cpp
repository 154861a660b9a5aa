#include <algorithm>

#include "search/lp/spaced_choice.hpp"
#include "search/lp/subproblem.hpp"

namespace measopt {
namespace {

/// At given prices the campaigns separate: each takes its best spaced samples, and any other item that
/// gains. A share of a campaign then buys that share of a schedule, and not a few of its best samples in
/// full.
class CampaignSchedule final : public Subproblem {
 public:
  CampaignSchedule(const Layout& layout, const Layout::OptionalCampaign& campaign)
      : layout_(layout), catalog_(layout.problem.catalog), campaign_(campaign) {
    indicator = campaign.gate;
    rows = {campaign.once_row};
    for (const int s : campaign.series) {
      const Series& series = catalog_.series[s];
      if (series.item_count > 1) columns.push_back(layout.series[s].count);
      for (int item = series.first_item; item < series.first_item + series.item_count; ++item) {
        columns.push_back(item);
        if (layout.visit[item] != item) columns.push_back(layout.visit[item]);
      }
    }
  }

  bool restrict(const Domain& domain) override {
    domain_ = &domain;
    return domain.is_free(indicator);
  }

  [[nodiscard]] bool admits(const Vertex& pattern) const override {
    return std::ranges::all_of(pattern.point,
                               [&](const Term& term) { return domain_->upper(term.column) > 0; });
  }

  // Each item's gain is gathered on its visit.
  double price(Vector& reduced, const Deadline& /*deadline*/) override {
    double sum = 0;
    visited_.clear();
    replicated_.clear();
    for (const int s : campaign_.series) {
      const Series& series = catalog_.series[s];
      const double per_pick = series.item_count > 1 ? reduced(layout_.series[s].count) : 0;
      const bool is_spaced = layout_.reduction.interval(catalog_, s) > 0;
      for (int item = series.first_item; item < series.first_item + series.item_count; ++item) {
        const int visit = layout_.visit[item];
        const double each = reduced(item) + per_pick;
        const double picks = each > 0 ? domain_->upper(item) : 1;
        if (picks > 1) replicated_.push_back(item);
        reduced(visit) = domain_->upper(item) == 0 ? 0 : picks * each + (visit == item ? 0 : reduced(visit));
        if (is_spaced || reduced(visit) <= 0 || domain_->upper(visit) == 0) continue;
        sum += reduced(visit);
        visited_.push_back(visit);
      }
    }
    for (const int spaced : campaign_.spaced)
      sum +=
          best_spaced_choice(layout_.polytope, layout_.polytope.spaced[spaced], *domain_, reduced, visited_);
    return visited_.empty() && layout_.problem.fisher.dilutes() ? visit_least_loss(reduced) : sum;
  }

  [[nodiscard]] Vertex pattern() const override {
    SparsePoint terms{{indicator, 1}};
    for (const int visit : visited_) {
      const int item = layout_.polytope.columns[visit].label.index;
      const double picks = std::ranges::binary_search(replicated_, item) ? domain_->upper(item) : 1;
      terms.push_back({item, picks});
      if (visit != item) terms.push_back({visit, 1});
      if (const int count = layout_.series[catalog_.items[item].series].count; count != item)
        terms.push_back({count, picks});
    }
    return {merged(std::move(terms))};
  }

 private:
  /// A run has a reading. Without that, variation would reward slivers of readings in any number of runs.
  double visit_least_loss(const Vector& reduced) {
    double best = -infinity;
    for (const int s : campaign_.series) {
      const Series& series = catalog_.series[s];
      for (int item = series.first_item; item < series.first_item + series.item_count; ++item) {
        const int visit = layout_.visit[item];
        if (domain_->upper(item) == 0 || domain_->upper(visit) == 0 || !(reduced(visit) > best)) continue;
        best = reduced(visit);
        visited_ = {visit};
      }
    }
    return best;
  }

  const Layout& layout_;
  const Catalog& catalog_;
  const Layout::OptionalCampaign& campaign_;
  const Domain* domain_ = nullptr;
  std::vector<int> visited_;
  std::vector<int> replicated_;  ///< The items that gain from every replicate, rising.
};

}  // namespace

std::unique_ptr<Subproblem> campaign_schedule(const Layout& layout,
                                              const Layout::OptionalCampaign& campaign) {
  return std::make_unique<CampaignSchedule>(layout, campaign);
}

}  // namespace measopt

// No plan scores more than one that takes everything, since more readings never lower a built-in criterion.
// It matters where a search is stopped early, and where the budget is no limit.

#include "search/bound.hpp"
#include "search/cushion.hpp"
#include "search/remainder.hpp"

namespace measopt {
namespace {

class SaturationBound final : public Bound {
 public:
  explicit SaturationBound(const Formulation& formulation)
      : formulation_(formulation), problem_(formulation.layout.problem) {}

  // Pairwise information can fall when a reading is added.
  [[nodiscard]] bool applies(const Query& query) override {
    return query.node.bound == infinity && !problem_.fisher.is_too_large() &&
           !has_few_readings(formulation_.layout, *query.domain) && problem_.objective.traits().homogeneous &&
           problem_.objective.has_targets() &&
           (problem_.information == Information::exact || problem_.fisher.blocks().empty());
  }

  Estimate estimate(const Query& /*query*/) override {
    if (!bound_) {
      const RowMatrix rows =
          problem_.in_basis(problem_.fisher.rows(everything(problem_.catalog), Information::exact));
      const Vector all = formulation_.information.square(rows);
      const auto model = problem_.preconditioned.expand(all, tolerance::tie, 0);
      const double rounding = tolerance::bound_rounding + epsilon * (static_cast<double>(rows.rows()) +
                                                                     problem_.probe.correlation_condition());
      bound_ =
          model ? model->tangent.bound(cushioned(problem_, model->tangent, all).gradient.dot(all)) + rounding
                : infinity;
    }
    return {*bound_};
  }

  [[nodiscard]] double expected_work() const override { return 0; }

 private:
  const Formulation& formulation_;
  const Problem& problem_;
  std::optional<double> bound_;
};

}  // namespace

BoundType saturation_bound() {
  return {"saturation", 0,
          [](const Formulation& formulation) { return std::make_unique<SaturationBound>(formulation); }};
}

}  // namespace measopt

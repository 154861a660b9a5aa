#pragma once

#include <mutex>
#include <vector>

#include "criteria/objective.hpp"
#include "determination/determiner.hpp"
#include "information/fisher_information.hpp"
#include "information/rounding_probe.hpp"
#include "study/cost_grid.hpp"

namespace measopt {

/// What a plan tells in one scenario.
struct Knowledge {
  Determination determination;
  Factored information;
};

struct Valuation {
  double score = -infinity;  ///< −∞ if the plan fails to determine the criterion's targets.
  double error = 0;          ///< How far rounding may have moved it.
};

/// A study with a criterion: what every plan is worth. It refers to the study, which must outlive it.
class Problem {
 public:
  /// Without `given_bases`, those in which the information of everything together is the identity.
  Problem(const Study& study, const CriterionFactory& criterion, Information information,
          Robustness robustness, const std::vector<Basis>& given_bases = {});
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  /// In each scenario, from the study's own rows.
  [[nodiscard]] std::vector<Knowledge> knowledge_of(
      const Selection& selection, FisherInformation::Care least_care = FisherInformation::Care::plain) const;
  [[nodiscard]] double scenario_score(int scenario, const Knowledge& knowledge) const;

  [[nodiscard]] double score(const Selection& selection) const {
    return value(selection, -infinity, infinity).score;
  }

  /// The score of the plan that has this knowledge.
  [[nodiscard]] double score_from(const std::vector<Knowledge>& knowledge) const;
  /// The same without some of its picks. With many parameters and a regular prior, that needs no new factors.
  [[nodiscard]] double score_without(const Selection& selection, const std::vector<Knowledge>& knowledge,
                                     const std::function<bool(const Pick&)>& leaves) const;

  /// A plan that clearly scores below `floor` may be given −∞. An error that is surely below `negligible` is
  /// not estimated, and given as 0.
  [[nodiscard]] Valuation value(const Selection& selection, double floor, double negligible) const;

  /// Of any M that determines the targets, with the most that rounding could have done.
  [[nodiscard]] Valuation value(const std::vector<Knowledge>& knowledge) const;

  /// Whether these items together determine what the criterion needs, in every scenario.
  [[nodiscard]] bool determines_targets(const Selection& selection,
                                        Determiner::Verdict verdict = Determiner::Verdict::plain) const;

  /// The prior in each scenario, if it determines every parameter in all of them; otherwise empty.
  [[nodiscard]] const std::vector<Factored>& regular_priors() const;

  /// Rows of `fisher`, in each scenario's basis.
  [[nodiscard]] RowMatrix in_basis(const FisherInformation::Rows& rows) const;

  /// The share by which an entry of a row, as the search sees it, may differ from the one that values a plan.
  [[nodiscard]] double row_tolerance() const;

  [[nodiscard]] bool is_determinant() const {
    return objective.traits().form == Criterion::Form::determinant;
  }

  const Catalog catalog;
  const FisherInformation fisher;
  const RoundingProbe probe;
  const CriterionFactory criterion;
  const Information information;
  const Robustness robustness;
  const CostGrid costs;
  const Objective objective;  ///< On M itself, to value plans.
  const Determiner determiner;
  const bool is_determinable;  ///< With everything that may be measured.
  const std::vector<Basis> bases;
  const Objective preconditioned;  ///< On information vectors in those bases, to search.

 private:
  /// M in each scenario, inverted on the parameters that are kept there.
  [[nodiscard]] std::vector<Factored> factor(const FisherInformation& source, const Selection& selection,
                                             const std::vector<Indices>& kept,
                                             FisherInformation::Care care) const;
  [[nodiscard]] double score_of(const std::vector<Factored>& matrices) const;
  /// A bound on the relative effect of rounding, and a very generous one.
  [[nodiscard]] double worst_rounding(const std::vector<Factored>& matrices) const;
  [[nodiscard]] std::vector<Basis> whitening_bases() const;

  mutable std::once_flag priors_once_;
  mutable std::vector<Factored> regular_priors_;
};

}  // namespace measopt

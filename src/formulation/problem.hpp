#pragma once

#include <vector>

#include "criteria/objective.hpp"
#include "information/information_model.hpp"
#include "study/cost_grid.hpp"

namespace measopt {

/// A study with a criterion: what every plan is worth. It refers to the study, which must outlive it.
class Problem {
 public:
  Problem(const Study& study, const CriterionFactory& criterion, Information information,
          Robustness robustness);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  /// M in each scenario, from the study's own rows.
  [[nodiscard]] std::vector<Factored> information_of(const Selection& selection) const {
    return model.factor(model.rows(selection, information));
  }

  [[nodiscard]] double score(const Selection& selection) const {
    return objective.score(information_of(selection));
  }

  /// Whether some of these items together could determine what the criterion needs.
  [[nodiscard]] bool could_determine(const Selection& allowed) const;

  /// Rows of the information model, in each scenario's basis.
  [[nodiscard]] RowMatrix in_basis(const InformationModel::Rows& rows) const;

  [[nodiscard]] bool is_determinant() const { return objective.traits().is_determinant; }

  /// The rank that M needs for the criterion to be finite.
  [[nodiscard]] int needed_rank() const;

  const Catalog catalog;
  const InformationModel model;
  const Information information;
  const Robustness robustness;
  const CostGrid costs;
  const Objective objective;  ///< On M itself, to value plans.
  /// In these the information of everything together is the identity, whatever the parameters' units.
  const std::vector<Basis> bases;
  const Objective preconditioned;  ///< On information vectors in those bases, to search.
  const bool is_determinable;      ///< With everything that may be measured.
};

}  // namespace measopt

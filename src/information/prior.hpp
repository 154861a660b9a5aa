#pragma once

#include "information/learned.hpp"
#include "study/catalog.hpp"

// M0 is what is known before any plan: the study's prior, and the information of its data.
namespace measopt {

/// Rows Z whose information is ZᵀZ, on the scale of the sensitivities.
struct PriorRows {
  Matrix rows;
  Matrix sizes;  ///< What each entry's rounding is a share of: for a matrix, the size of its whole column.
};

/// The prior alone, at the parameters of a table. Throws `FieldError` if a change of scale lacks them.
PriorRows stated_prior(const Study& study, const Sensitivities& table);

/// Null if the study has no data.
const DataRows* data_rows(const Catalog& catalog, int scenario);

/// Z with ZᵀZ = M0. Every scenario has the same number of rows.
Matrix prior_rows(const Catalog& catalog, int scenario);

}  // namespace measopt

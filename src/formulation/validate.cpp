#include "formulation/validate.hpp"

#include "criteria/criterion.hpp"
#include "information/prior.hpp"
#include "information/reading_errors.hpp"
#include "information/variation.hpp"

namespace measopt {

void check_criterion_settings(const Catalog& catalog) {
  const Study& study = catalog.study;
  const Basis basis = Basis::identity(catalog.parameter_count);
  const CriterionContext context{catalog, 0, basis};
  criterion_named(study.defaults.criterion).make(context);
  if (!study.criteria.outputs.empty() || !study.criteria.times.empty())
    static_cast<void>(context.predictions());
}

// Each layer checks what it reads, so building them is the validation.
void validate(const Study& study) {
  const Catalog catalog(study);
  for (int m = 0; m < count_of(study.measurements); ++m) catalog.require_output(m);
  const ReadingErrors errors(catalog);
  for (int s = 0; (study.prior.scale || study.data) && s < catalog.scenario_count; ++s)
    prior_rows(catalog, s);
  static_cast<void>(RunVariation(catalog));
  check_criterion_settings(catalog);
}

}  // namespace measopt

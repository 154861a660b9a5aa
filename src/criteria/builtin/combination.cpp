#include "criteria/variances.hpp"
#include "study/field_error.hpp"

namespace measopt {

CriterionType combination_criterion() {
  return {{"c", "variance of the combination"}, [](const CriterionContext& context) {
            Vector weights = Vector::Zero(context.catalog.parameter_count);
            for (const auto& [name, weight] : context.catalog.study.criteria.combination) {
              weights(context.parameter(name)) = weight;
            }
            if (weights.isZero(0)) {
              reject("criteria.combination",
                     "criterion c needs weights; add combination = {{ {} = 1 }} under [criteria]",
                     context.catalog.study.parameters[0]);
            }
            return total_variance(context.scaled_parameters() * weights);
          }};
}

}  // namespace measopt

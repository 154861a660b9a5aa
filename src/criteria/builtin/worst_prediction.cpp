#include "criteria/variances.hpp"

namespace measopt {

CriterionType worst_prediction_criterion() {
  return {{"G", "largest prediction variance"},
          [](const CriterionContext& context) { return largest_variance(context.predictions()); }};
}

}  // namespace measopt

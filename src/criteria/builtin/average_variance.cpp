#include "criteria/variances.hpp"

namespace measopt {

CriterionType average_variance_criterion() {
  return {{"A", "sum of the parameters' variances"},
          [](const CriterionContext& context) { return total_variance(context.scaled_parameters()); }};
}

}  // namespace measopt

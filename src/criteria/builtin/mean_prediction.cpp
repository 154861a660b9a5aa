#include "criteria/variances.hpp"

namespace measopt {

CriterionType mean_prediction_criterion() {
  return {{"V", "mean prediction variance"}, [](const CriterionContext& context) {
            const Matrix predictions = context.predictions();
            return total_variance(predictions / std::sqrt(predictions.cols()));
          }};
}

}  // namespace measopt

#pragma once

#include <map>
#include <string>
#include <vector>

#include "formulation/problem.hpp"
#include "measopt/analysis.hpp"
#include "prepare/curves.hpp"

namespace measopt {

/// The plan with an entry for each experiment of the study's data, for `StudyForPlans`.
Plan with_experiments_of_data(const Study& study, Plan plan);

/// A problem's predicted curves with their standard errors. Each candidate's model is run once for all plans.
class CurveMaker {
 public:
  explicit CurveMaker(const Problem& problem);

  /// The first `most` of those that the plan reads, with the sampled ones first.
  std::vector<PredictedCurve> of_plan(const Plan& plan, std::size_t most);
  /// Likewise of those that the data have read, but for those `beside`.
  std::vector<PredictedCurve> of_data(const Plan& plan, const std::vector<PredictedCurve>& beside,
                                      std::size_t most);
  /// How many more the last call would have given.
  [[nodiscard]] std::size_t left_out() const { return left_out_; }

 private:
  /// Gives the first `most` of these outputs their curves, and drops those that have none.
  std::vector<PredictedCurve> completed(std::vector<PredictedCurve> named, const Plan& plan,
                                        std::size_t most);

  const Problem& problem_;
  Knowledge before_;
  std::size_t left_out_ = 0;
  std::map<int, std::map<std::string, Curve>> curves_;  ///< By candidate and output.
  std::map<std::pair<std::string, std::string>, std::vector<Residual>>
      readings_;  ///< By experiment and output.
};

}  // namespace measopt

#pragma once

#include <string>

#include "measopt/result.hpp"
#include "prepare/curves.hpp"

namespace measopt {

/// Draws the model's inputs over time in the experiments of a plan: a lane for each input, and a curve for
/// each experiment.
class InputProfiles {
 public:
  /// The study must outlive this.
  explicit InputProfiles(const Study& study) : study_(study) {}

  /// Empty without experiments or inputs.
  std::string chart(const Result& result);

 private:
  const Study& study_;
  std::map<std::string, std::map<std::string, Curve>> by_experiment_;
};

}  // namespace measopt

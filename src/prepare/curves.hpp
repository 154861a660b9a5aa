#pragma once

#include <map>
#include <vector>

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"

namespace measopt {

struct Curve {
  std::vector<double> times;
  Matrix values;  ///< One column; NaN where the output has no value.
};

/// The model's inputs in one candidate, by name, up to its last reading. Empty if they can't be computed.
std::map<std::string, Curve> input_curves(const Study& study, int candidate);

/// A study's predictions for drawing, under its first scenario. A model is run again for them, on a fine
/// grid.
class PredictedCurves {
 public:
  explicit PredictedCurves(const Study& study) : study_(study) {}

  /// `output` has values, and is from that candidate's table. Without a model they are all that there is.
  Curve of(const Output& output, int candidate);

 private:
  const Study& study_;
  std::map<int, std::map<std::string, Curve>> by_candidate_;
};

}  // namespace measopt

#pragma once

#include <map>
#include <vector>

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"

// A model run again on a fine grid, for drawing, under the study's first scenario.
namespace measopt {

struct Curve {
  std::vector<double> times;
  Matrix values;  ///< One column; NaN where the output has no value.
  Matrix rows{};  ///< Rough ones, on the study's scale; NaN where they are not known.
};

/// The model's inputs in one candidate, by name, up to its last reading. Empty if they can't be computed.
std::map<std::string, Curve> input_curves(const Study& study, int candidate);

/// The outputs of a candidate's table that have values and several times, by name. Those of equations reach
/// to the study's data too; for the others the table is all that there is.
std::map<std::string, Curve> output_curves(const Study& study, int candidate, const Sensitivities& table);

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "differences/quotient.hpp"
#include "measopt/study.hpp"

namespace measopt {

/// What a simulator gave for one output, at the nominal parameters and with each of them moved in turn. NaN
/// is a value that doesn't exist.
struct OutputRuns {
  Vector base;                                ///< Empty if there was no such run.
  std::vector<std::vector<Displaced>> moved;  ///< By parameter.
  bool is_written_in_full = true;             ///< Whether its numbers came with all the digits of a double.
};

/// The change of a parameter over which an output is expected to bend.
inline double natural_change(double value) { return value == 0 ? 1 : std::abs(value); }

/// An output without its name and times, with the rows ∂y/∂θ and their errors. A reading that doesn't exist
/// has the value NaN, and rows of 0. An entry is NaN if its reading exists, but too few runs have it.
Output differentiated(const OutputRuns& runs, const std::vector<double>& parameters);

}  // namespace measopt

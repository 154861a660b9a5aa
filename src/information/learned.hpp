#pragma once

#include <map>
#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "numerics/linalg.hpp"

namespace measopt {

/// What a study's data say in one scenario, on the scale of the sensitivities.
struct DataRows {
  Matrix root;  ///< Its square is their information. Every scenario has the same number of rows.
  // What they determine: each reading's row over its standard deviation, and its numerical noise.
  Matrix rows;
  Matrix noise;
};

/// All that planning takes from a study's data.
struct Learned {
  double deviation_factor = 1;                ///< Of every error, by an estimate of their common size.
  std::map<std::string, DataRows> scenarios;  ///< By name.
  std::vector<Residual> readings;             ///< In the first scenario.
};

inline double deviation_factor(const Study& study) {
  return study.learned ? study.learned->deviation_factor : 1;
}

}  // namespace measopt

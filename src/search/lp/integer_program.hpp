#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "search/lp/linear_program.hpp"

namespace measopt {

/// A mixed-integer program that maximises one of its columns, on Cbc.
struct IntegerProgram {
  struct Answer {
    bool complete = false;  ///< If so, and there is no solution, none reaches the floor.
    double bound = 0;
    std::vector<std::vector<double>> solutions;  ///< The best first.
    long nodes = 0;
  };

  int add_column(double least, double most, bool whole);

  /// Looks only for solutions in which `column` is at least `floor`.
  [[nodiscard]] Answer maximise(int column, double floor, const std::function<bool()>& should_stop) const;

  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<int> integers;
  std::vector<int> branch_first;
  Lines rows;
};

}  // namespace measopt

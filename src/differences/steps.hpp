#pragma once

#include <vector>

#include "differences/output_runs.hpp"

// Which runs of a simulator to make. They come in rounds, and each round goes only to the parameters that
// need it.
namespace measopt {

/// Steps are shares of `natural_change`, each to both sides. The first gives an accurate simulator's
/// derivative.
inline constexpr double close_step = 1e-5;
/// The usual first of those that check it. By itself it is good enough to guide a search.
inline constexpr double wide_step = 0.01;

/// What the runs so far give for one output.
struct OutputSoFar {
  OutputRuns runs;
  Output estimate{};  ///< As from `differentiated`.
};

/// Chooses the steps of one parameter that follow the close one.
class StepChoice {
 public:
  explicit StepChoice(int parameter) : parameter_(parameter) {}

  /// Those of the next round. Empty if it needs no more.
  std::vector<double> next(const std::vector<OutputSoFar>& outputs, const std::vector<double>& parameters);

 private:
  int parameter_;
  int round_ = 0;
  double unit_ = wide_step;
};

}  // namespace measopt

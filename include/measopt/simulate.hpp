#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "measopt/study.hpp"

// From a model to sensitivities. Each row comes with an estimate of its error. Equations that can't be
// computed to their `accuracy` throw `InputError`, with the output, the time and the cure. A noisy simulator
// gives the study a warning.
namespace measopt {

struct SimulationProgress {
  double seconds = 0;
  int runs_done =
      0;  ///< These count tables, one for each candidate and scenario; or the calls of a simulator.
  int runs = 0;
  int pass = 0;          ///< Of a table under way, from 1. Most take three, and a simulator's none.
  double time = 0;       ///< The model's time that this pass has reached.
  long evaluations = 0;  ///< Of the model, in a fit; `seconds` are then the whole fit's. Otherwise 0.
};

struct SimulationOptions {
  int threads = 1;  ///< For experiments and scenarios. Results don't depend on it.
  const std::atomic<bool>* interrupt = nullptr;  ///< Set it to stop with an `Interrupted`.
  /// Called about ten times a second, one at a time.
  std::function<void(const SimulationProgress&)> on_progress{};
  /// A fit of the study's own data, such as a saved one, to take in place of fitting them again.
  const Fit* earlier_fit = nullptr;
};

/// The values and sensitivities of each output. Errors are judged against the output's largest row.
std::vector<Output> simulate(const Model& model, const SimulationOptions& options = {});

/// The study with its parameters and sensitivities computed from `study.model`, for each of its experiments
/// and scenarios, and with each family of experiments replaced by its candidates. Errors are judged against
/// those of the measurements. To evaluate a study at other constants, change them in its model and call this
/// again. Any data are fitted first, and the sensitivities are then those at the estimates.
Study simulate(Study study, const SimulationOptions& options = {});

}  // namespace measopt

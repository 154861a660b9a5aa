#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "measopt/error.hpp"
#include "measopt/simulate.hpp"

namespace measopt {

/// Passes on the progress of runs on any thread, and stops them if the caller asks.
class SimulationMonitor {
 public:
  SimulationMonitor(const SimulationOptions& options, int runs) : options_(options), runs_(runs) {}

  void note_step(int pass, double time) {
    if (options_.interrupt != nullptr && *options_.interrupt) throw Interrupted();
    if (!options_.on_progress) return;
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
    if (seconds < next_report_) return;
    const std::lock_guard lock(reporting_);
    next_report_ = seconds + 0.1;
    options_.on_progress({seconds, done_, runs_, pass, time});
  }

  void note_run() { ++done_; }

 private:
  const SimulationOptions& options_;
  int runs_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::atomic<int> done_ = 0;
  std::atomic<double> next_report_ = 0;
  std::mutex reporting_;
};

}  // namespace measopt

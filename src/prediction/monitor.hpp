#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "measopt/error.hpp"
#include "measopt/simulate.hpp"

namespace measopt {

/// Passes on the progress of some tasks on any thread, and stops them if the caller asks.
class SimulationMonitor {
 public:
  explicit SimulationMonitor(const SimulationOptions& options) : options_(options) {}

  [[nodiscard]] int threads() const { return options_.threads; }
  void add_tasks(int count) { tasks_ += count; }
  void note_tasks_done(int count = 1) { done_ += count; }

  /// Throws `Interrupted` if the caller has asked to stop.
  void note_step(int pass = 0, double time = 0) {
    if (options_.interrupt != nullptr && *options_.interrupt) throw Interrupted();
    if (!options_.on_progress) return;
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
    if (seconds < next_report_) return;
    const std::lock_guard lock(reporting_);
    next_report_ = seconds + 0.1;
    options_.on_progress({seconds, done_, tasks_, pass, time});
  }

 private:
  const SimulationOptions& options_;
  int tasks_ = 0;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::atomic<int> done_ = 0;
  std::atomic<double> next_report_ = 0;
  std::mutex reporting_;
};

}  // namespace measopt

#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>

#include "measopt/result.hpp"

namespace measopt {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// When the work on one budget must stop, and whom to tell how it goes.
struct Deadline {
  double time_limit = std::numeric_limits<double>::infinity();
  const std::atomic<bool>* interrupt = nullptr;
  std::function<void(double budget, long nodes, double score, double bound)> report{};
  Stopwatch clock{};

  [[nodiscard]] std::optional<Status> stop() const {
    if (interrupt != nullptr && interrupt->load(std::memory_order_relaxed)) return Status::interrupted;
    if (clock.seconds() > time_limit) return Status::time_limit;
    return std::nullopt;
  }
};

}  // namespace measopt

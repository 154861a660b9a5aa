#pragma once

#include <mutex>

#include "measopt/solve.hpp"
#include "search/searcher.hpp"

namespace measopt {

/// What the searches of a session start from, and how far each may go.
struct Guidance {
  std::vector<Plan> starts{};
  double work_limit = infinity;
};

/// One call of the library: the options with the study's defaults filled in, and the problem that they set.
class Session {
 public:
  /// `criterion`, if given, stands in for the one that the options name.
  Session(const Study& study, const Options& options, const CriterionFactory& criterion = {},
          const Guidance& guidance = {});

  /// Starts the clock for one budget.
  [[nodiscard]] Deadline deadline() const;
  /// Whether an interrupt was seen a while ago. Until then, quick work goes on, such as a budget's first
  /// step.
  [[nodiscard]] bool is_abandoned() const;
  [[nodiscard]] Sweep empty_sweep() const;

  const Options options;
  const Problem problem;
  const SearchSpace space;

 private:
  Stopwatch clock_;
  mutable std::mutex mutex_;
  mutable double last_progress_ = 0;
  mutable std::optional<double> interrupt_seen_;
};

}  // namespace measopt

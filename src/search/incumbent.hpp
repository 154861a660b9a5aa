#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <vector>

#include "formulation/problem.hpp"
#include "search/deadline.hpp"
#include "search/node.hpp"
#include "search/tolerances.hpp"

namespace measopt {

struct ValuedPlan {
  Selection selection;
  double score = -infinity;
  double cost = 0;

  /// Whether it scores more, or ties and is cheaper.
  [[nodiscard]] bool beats(const ValuedPlan& other, const Problem& problem) const;
};

struct Goal {
  double budget = 0;
  double gap = 0;
  /// If set, the first plan that scores at least this ends the search, and the others don't count.
  std::optional<double> target{};
  long node_limit = std::numeric_limits<long>::max();
  double work_limit = infinity;
};

/// The best plan of one search, with its goal and the highest bound of what has been ruled out. Threads share
/// it.
class Incumbent {
 public:
  Incumbent(const Problem& problem, const Goal& goal, const Deadline& deadline);

  /// Keeps the plan if it is allowed, affordable and the best yet. This is the only way in for a plan, and it
  /// checks and values it from the study alone.
  void offer(const Selection& selection);

  /// Records that the node is searched no further. Its bound is at most `cutoff()`.
  void close(const Node& node);

  /// A node whose bound is at most this needs no more work.
  [[nodiscard]] double cutoff() const { return cutoff_.load(std::memory_order_relaxed); }
  /// Plans that score less than this can't even tie, and may be dropped without a record.
  [[nodiscard]] double tie_level() const { return tie_level_.load(std::memory_order_relaxed); }

  [[nodiscard]] bool should_stop() const;
  void count_nodes(long count) { nodes_ += count; }
  void count_work(double work) {
    if (goal.work_limit < infinity) work_ += work;
  }
  [[nodiscard]] long nodes() const { return nodes_; }

  [[nodiscard]] std::optional<ValuedPlan> best() const;
  /// The highest bound of anything offered or closed, with the rounding error of each plan's score.
  [[nodiscard]] double settled_bound() const;
  /// The closed nodes that may hold a plan that ties with the best.
  [[nodiscard]] std::vector<Node> possible_ties() const;

  const Problem& problem;
  const Goal goal;
  const Deadline& deadline;

 private:
  [[nodiscard]] bool is_best(const Selection& selection) const;

  mutable std::mutex mutex_;
  std::optional<ValuedPlan> best_;
  double peak_ = -infinity;  ///< The highest score, which a cheaper best plan may tie with.
  double closed_bound_ = -infinity;
  std::vector<Node> ties_;
  std::atomic<double> cutoff_;
  std::atomic<double> tie_level_;
  std::atomic<bool> target_met_ = false;
  std::atomic<long> nodes_ = 0;
  std::atomic<double> work_ = 0;
};

}  // namespace measopt

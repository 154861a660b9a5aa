#include "search/tree.hpp"

#include <algorithm>
#include <condition_variable>

#include "numerics/parallel.hpp"

namespace measopt {
namespace {

/// Past this many open nodes every dive runs to its end, which keeps memory in bounds.
constexpr std::size_t crowded = 100'000;
/// Depth first, each node is much like the last, and its bound is quick. A dive hands its nodes back after
/// this much work: about 20 ms where it has an incremental bound, and less where it only gains a nearby
/// basis.
constexpr double longest_dive = 2e7;
constexpr double longest_lp_dive = 1e6;

class Tree {
 public:
  Tree(const std::vector<Node>& roots, Incumbent& incumbent, int workers)
      : incumbent_(incumbent), held_(workers, -infinity) {
    for (const Node& root : roots) push(root);
  }

  void work(int worker, Explorer& explorer) {
    std::vector<Node> stack;
    try {
      while (next(worker, stack)) {
        const double start = explorer.work();
        do {
          Node node = std::move(stack.back());
          stack.pop_back();
          if (node.bound <= incumbent_.cutoff()) {
            incumbent_.close(node);
          } else {
            explorer.explore(std::move(node), stack);
          }
        } while (!stack.empty() &&
                 explorer.work() - start < (stack.back().is_in_a_dive() ? longest_dive : longest_lp_dive) &&
                 !incumbent_.should_stop());
      }
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      stopped_ = true;
      changed_.notify_all();
      throw;
    }
  }

  std::optional<double> open_bound() {
    if (open_.empty()) return std::nullopt;
    if (open_.front().bound > incumbent_.cutoff()) return open_.front().bound;
    for (const Node& node : open_) incumbent_.close(node);
    return std::nullopt;
  }

 private:
  void push(const Node& node) {
    open_.push_back(node.shelved());
    std::ranges::push_heap(open_, {}, &Node::bound);
  }

  /// Trades nodes with the shared heap, and leaves the one to explore on top of the worker's stack.
  bool next(int worker, std::vector<Node>& stack) {
    std::unique_lock lock(mutex_);
    if (held_[worker] > -infinity) --busy_;
    // The first node is explored whatever the clock says, so that there is a bound to report.
    if (started_ && incumbent_.should_stop()) stopped_ = true;
    if (stopped_ || open_.size() < crowded) {
      const bool dive = !stopped_ && !stack.empty() && is_worth_diving(stack.back());
      const auto shared_end = stack.end() - (dive ? 1 : 0);
      for (auto node = stack.begin(); node != shared_end; ++node) push(*node);
      stack.erase(stack.begin(), shared_end);
    }
    held_[worker] = -infinity;
    changed_.notify_all();
    if (stack.empty()) {
      changed_.wait(lock, [&] { return stopped_ || !open_.empty() || busy_ == 0; });
      if (stopped_ || open_.empty()) return false;
      std::ranges::pop_heap(open_, {}, &Node::bound);
      stack.push_back(std::move(open_.back()));
      open_.pop_back();
    }
    held_[worker] = std::numeric_limits<double>::lowest();
    for (const Node& node : stack) held_[worker] = std::max(held_[worker], node.bound);
    ++busy_;
    started_ = true;
    if (incumbent_.deadline.report) {
      const double bound = std::max(std::ranges::max(held_), open_.empty() ? -infinity : open_.front().bound);
      incumbent_.deadline.report(incumbent_.goal.budget, incumbent_.nodes(), incumbent_.tie_level(), bound);
    }
    return true;
  }

  [[nodiscard]] bool is_worth_diving(const Node& child) const {
    const double cutoff = incumbent_.cutoff();
    return open_.empty() || cutoff == -infinity ||
           child.bound - cutoff >= 0.5 * (open_.front().bound - cutoff);
  }

  Incumbent& incumbent_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Node> open_;
  std::vector<double> held_;  ///< The highest bound that each worker holds; −∞ if it is idle.
  int busy_ = 0;
  bool started_ = false;
  bool stopped_ = false;
};

}  // namespace

std::optional<double> search_tree(const std::vector<Node>& roots, Incumbent& incumbent,
                                  const std::vector<std::unique_ptr<Explorer>>& explorers) {
  Tree tree(roots, incumbent, count_of(explorers));
  run_workers(count_of(explorers), [&](int worker) { tree.work(worker, *explorers[worker]); });
  return tree.open_bound();
}

}  // namespace measopt

#include "search/tree.hpp"

#include <algorithm>
#include <condition_variable>

#include "numerics/parallel.hpp"

namespace measopt {
namespace {

/// Past this many open nodes every dive runs to its end, which keeps memory in bounds.
constexpr std::size_t crowded = 100'000;

/// Takes the open node with the highest bound, and dives from it while that looks as good.
class Tree {
 public:
  Tree(std::vector<Node> roots, Quest& quest, int workers) : quest_(quest), held_(workers, -infinity) {
    for (Node& root : roots) push(std::move(root));
  }

  void work(int worker, Explorer& explorer) {
    std::vector<Node> stack;
    try {
      while (next(worker, stack)) {
        Node node = std::move(stack.back());
        stack.pop_back();
        if (node.bound <= quest_.cutoff()) {
          quest_.close(node);
          continue;
        }
        for (Node& child : explorer.explore(std::move(node), quest_)) stack.push_back(std::move(child));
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
    if (open_.front().bound > quest_.cutoff()) return open_.front().bound;
    for (const Node& node : open_) quest_.close(node);
    return std::nullopt;
  }

 private:
  void push(Node node) {
    open_.push_back(std::move(node));
    std::ranges::push_heap(open_, {}, &Node::bound);
  }

  /// Trades nodes with the shared heap, and leaves the one to explore on top of the worker's stack.
  bool next(int worker, std::vector<Node>& stack) {
    std::unique_lock lock(mutex_);
    if (held_[worker] > -infinity) --busy_;
    // The first node is explored whatever the clock says, so that there is a bound to report.
    if (started_ && quest_.should_stop()) stopped_ = true;
    if (stopped_ || open_.size() < crowded) {
      const bool dive = !stopped_ && !stack.empty() && is_worth_diving(stack.back());
      const auto shared_end = stack.end() - (dive ? 1 : 0);
      for (auto node = stack.begin(); node != shared_end; ++node) push(std::move(*node));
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
    if (quest_.watch.report) {
      const double bound = std::max(std::ranges::max(held_), open_.empty() ? -infinity : open_.front().bound);
      quest_.watch.report(quest_.goal.budget, quest_.nodes(), quest_.tie_level(), bound);
    }
    return true;
  }

  [[nodiscard]] bool is_worth_diving(const Node& child) const {
    const double cutoff = quest_.cutoff();
    return open_.empty() || cutoff == -infinity ||
           child.bound - cutoff >= 0.5 * (open_.front().bound - cutoff);
  }

  Quest& quest_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Node> open_;
  std::vector<double> held_;  ///< The highest bound that each worker holds; −∞ if it is idle.
  int busy_ = 0;
  bool started_ = false;
  bool stopped_ = false;
};

}  // namespace

std::optional<double> search_tree(std::vector<Node> roots, Quest& quest,
                                  const std::vector<std::unique_ptr<Explorer>>& explorers) {
  Tree tree(std::move(roots), quest, count_of(explorers));
  run_workers(count_of(explorers), [&](int worker) { tree.work(worker, *explorers[worker]); });
  return tree.open_bound();
}

}  // namespace measopt

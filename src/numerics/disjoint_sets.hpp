#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace measopt {

/// Connected components, each known by its lowest member.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  int find(int member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return member;
  }

  void join(int a, int b) {
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

  /// The components in order of their lowest members, each in rising order.
  std::vector<std::vector<int>> components() {
    std::vector<std::vector<int>> result(parent_.size());
    for (int member = 0; member < static_cast<int>(parent_.size()); ++member)
      result[find(member)].push_back(member);
    std::erase_if(result, [](const auto& component) { return component.empty(); });
    return result;
  }

 private:
  std::vector<int> parent_;
};

}  // namespace measopt

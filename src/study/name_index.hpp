#pragma once

#include <bit>
#include <functional>
#include <string_view>
#include <vector>

namespace measopt {

/// Numbers names in the order in which they are added. It refers to them, and unlike a hash map it allocates
/// nothing for each, which matters with tens of thousands of candidates.
class NameIndex {
 public:
  /// For up to `most` names.
  explicit NameIndex(std::size_t most = 0) : slots_(std::bit_ceil(2 * most + 1), -1) { names_.reserve(most); }

  /// Whether the name is new.
  bool add(std::string_view name) {
    int& number = slots_[slot_of(name)];
    if (number >= 0) return false;
    number = static_cast<int>(names_.size());
    names_.push_back(name);
    return true;
  }

  /// −1 if it is not there.
  [[nodiscard]] int find(std::string_view name) const { return slots_[slot_of(name)]; }

 private:
  [[nodiscard]] std::size_t slot_of(std::string_view name) const {
    std::size_t slot = std::hash<std::string_view>()(name) & (slots_.size() - 1);
    while (slots_[slot] >= 0 && names_[slots_[slot]] != name) slot = (slot + 1) & (slots_.size() - 1);
    return slot;
  }

  std::vector<int> slots_;
  std::vector<std::string_view> names_;
};

}  // namespace measopt

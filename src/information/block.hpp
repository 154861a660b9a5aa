#pragma once

#include <memory>
#include <vector>

#include "information/noise.hpp"
#include "measopt/study.hpp"

namespace measopt {

/// Readings of several items whose errors are correlated, so that the items' information doesn't add up.
struct Block {
  std::vector<int> items;   ///< Rising.
  std::vector<int> owners;  ///< For each reading, its item's position in `items`.
  RowMatrix rows;           ///< Of Q, each divided by its standard deviation.
  std::unique_ptr<Noise> noise;
  /// τ if the block is one sampled measurement whose errors drift, and otherwise 0.
  double chain_time = 0;
  std::vector<std::vector<int>> readings{};  ///< Of each item.
  bool is_too_large = false;                 ///< As its cluster is.

  /// Z such that ZᵀZ is the information of the items at these positions, which rise.
  [[nodiscard]] RowMatrix whitened(const std::vector<int>& positions, Information information) const;
  /// Likewise, by the method of graded.hpp. Its rows no longer stand for readings.
  [[nodiscard]] RowMatrix whitened_with_care(const std::vector<int>& positions, Information information,
                                             Index parameters) const;

  [[nodiscard]] std::vector<int> all_readings() const;

  struct Unwhitened {
    std::vector<int> readings;
    RowMatrix rows;
  };

  [[nodiscard]] Unwhitened unwhitened(const std::vector<int>& positions, Information information) const;
};

}  // namespace measopt

#pragma once

#include <cstddef>

// The largest inputs that are accepted. docs/limits.md lists them for users.
namespace measopt::capacity {

inline constexpr std::size_t table_bytes = std::size_t{256} << 20;
inline constexpr std::size_t study_bytes = std::size_t{32} << 20;
/// Of the parts of a workbook that are read for one sheet, unpacked.
inline constexpr std::size_t unpacked_bytes = std::size_t{256} << 20;
inline constexpr int columns = 1'000'000;
inline constexpr int rows = 2'000'000;
inline constexpr int cells = 40'000'000;
inline constexpr int parameters = 1'000;
inline constexpr int grid_points = 1'000'000;
inline constexpr int budgets = 10'000;
/// Over all plans of a frontier, each of which lists every sample of its own.
inline constexpr long frontier_samples = 50'000'000;
inline constexpr int scenarios = 1'000;
/// With each candidate of a family.
inline constexpr int experiments = 100'000;
inline constexpr int runs = 10'000;
inline constexpr int replicates = 1'000'000;
inline constexpr int dense_covariance = 3'000;
/// Of sites that are too close together, where each pair needs a row.
inline constexpr int close_pairs = 500'000;
inline constexpr int expression_depth = 200;
inline constexpr int states = 1'000;
/// Doses and steps of inputs in one run.
inline constexpr int stops = 1'000'000;
/// Of the time at which it starts, for an infusion.
inline constexpr double shortest_share = 1e-8;
inline constexpr int threads = 256;
/// Numbers held for the sensitivities of all measurements, or for the columns that correlated errors add.
inline constexpr double stored_numbers = 2.5e8;
/// Inputs stay below this so that their squares and products are finite.
inline constexpr double magnitude = 1e100;

}  // namespace measopt::capacity

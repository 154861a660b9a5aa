#include "information/block.hpp"

#include <algorithm>
#include <numeric>

namespace measopt {

RowMatrix Block::whitened(const std::vector<int>& positions, Information information) const {
  std::vector<int> chosen;
  for (int reading = 0; reading < count_of(owners); ++reading) {
    if (std::ranges::binary_search(positions, owners[reading])) chosen.push_back(reading);
  }
  if (information == Information::exact) return noise->whiten(chosen, rows(chosen, Eigen::all));
  // Q_Sᵀ (Σ⁻¹)_SS Q_S is the information of all readings, with the rows of the others set to 0.
  RowMatrix masked = RowMatrix::Zero(rows.rows(), rows.cols());
  for (const int reading : chosen) masked.row(reading) = rows.row(reading);
  return noise->whiten(all_readings(), std::move(masked));
}

std::vector<int> Block::all_readings() const {
  std::vector<int> readings(owners.size());
  std::iota(readings.begin(), readings.end(), 0);
  return readings;
}

}  // namespace measopt

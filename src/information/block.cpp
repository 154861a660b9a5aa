#include "information/block.hpp"

#include <algorithm>

#include "numerics/graded.hpp"

namespace measopt {

Block::Unwhitened Block::unwhitened(const std::vector<int>& positions, Information information) const {
  std::vector<int> chosen;
  for (const int position : positions)
    chosen.insert(chosen.end(), readings[position].begin(), readings[position].end());
  std::ranges::sort(chosen);
  if (information == Information::exact) return {chosen, rows(chosen, Eigen::all)};
  // Q_Sᵀ (Σ⁻¹)_SS Q_S is the information of all readings, with the rows of the others set to 0.
  RowMatrix masked = RowMatrix::Zero(rows.rows(), rows.cols());
  for (const int reading : chosen) masked.row(reading) = rows.row(reading);
  return {all_readings(), std::move(masked)};
}

RowMatrix Block::whitened(const std::vector<int>& positions, Information information) const {
  Unwhitened given = unwhitened(positions, information);
  return noise->whiten(given.readings, std::move(given.rows));
}

RowMatrix Block::whitened_with_care(const std::vector<int>& positions, Information information,
                                    Index parameters) const {
  const Unwhitened given = unwhitened(positions, information);
  return whitened_compactly(given.rows, parameters,
                            [&](RowMatrix part) { return noise->whiten(given.readings, std::move(part)); });
}

std::vector<int> Block::all_readings() const { return first_indices(count_of(owners)); }

}  // namespace measopt

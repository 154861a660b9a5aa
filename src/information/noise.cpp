#include "information/noise.hpp"

namespace measopt {

RowMatrix Noise::innovations(const std::vector<int>& chosen, const RowMatrix& rows) const {
  if (chosen.empty()) return rows;
  RowMatrix links(count_of(chosen), rows.rows());
  for (int k = 0; k < count_of(chosen); ++k) {
    for (int reading = 0; reading < rows.rows(); ++reading)
      links(k, reading) = correlation(chosen[k], reading);
  }
  const std::optional<Matrix> lower = cholesky(columns_of(links, chosen));
  if (!lower) return rows;
  const Matrix whitener = invert_lower(*lower);
  const Matrix explained = whitener * links;
  const Vector deviations = (1 - explained.colwise().squaredNorm().array()).max(epsilon).sqrt();
  RowMatrix result = deviations.cwiseInverse().asDiagonal() *
                     (rows - explained.transpose() * (whitener * RowMatrix(rows(chosen, Eigen::all))));
  for (const int reading : chosen) result.row(reading) = rows.row(reading);
  return result;
}

}  // namespace measopt

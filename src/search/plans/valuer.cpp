#include "search/plans/valuer.hpp"

#include <algorithm>

#include "search/tolerances.hpp"

namespace measopt {

double completing_ridge(const Formulation& formulation) {
  const RowMatrix& rows = formulation.rows.all();
  std::vector<double> sizes;
  for (Index row = 0; row < rows.rows(); row += 1 + rows.rows() / 1000) {
    if (const double size = rows.row(row).squaredNorm(); size > 0)
      sizes.push_back(size / static_cast<double>(rows.cols()));
  }
  // Everything together is the identity, so this is the mean for sensors that are all in blocks.
  if (sizes.empty()) return tolerance::completing_ridge / count_of(formulation.layout.problem.catalog.items);
  const auto median = sizes.begin() + count_of(sizes) / 2;
  std::ranges::nth_element(sizes, median);
  return std::max(tolerance::completing_ridge * *median, tolerance::vanishing);
}

}  // namespace measopt

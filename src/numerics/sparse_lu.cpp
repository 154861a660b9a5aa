#include "numerics/sparse_lu.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace measopt {
namespace {

/// A unit row's diagonal is kept down to this, where it was 1 before anything was added.
constexpr double least_diagonal = 1e-2;
/// Any other pivot is kept down to this share of the largest entry of its row.
constexpr double least_pivot_share = 1e-3;

std::vector<int> minimum_degree_order(const SparseRows& pattern) {
  const int size = pattern.rows();
  if (size == 0) return {};
  std::vector<Eigen::Triplet<double>> entries;
  for (int row = 0; row < size; ++row) {
    entries.emplace_back(row, row, 1);
    for (int i = pattern.starts[row]; i < pattern.starts[row + 1]; ++i)
      entries.emplace_back(row, pattern.columns[i], 1);
  }
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType permutation;
  Eigen::AMDOrdering<int>()(matrix, permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

int sign_of_permutation(std::vector<int> image) {
  int sign = 1;
  for (int i = 0; i < count_of(image); ++i) {
    for (; image[i] != i; sign = -sign) std::swap(image[i], image[image[i]]);
  }
  return sign;
}

}  // namespace

SparseLu::SparseLu(const SparseRows& pattern, int unit_rows)
    : size_(pattern.rows()),
      unit_rows_(unit_rows),
      order_(minimum_degree_order(pattern)),
      working_(size_),
      gross_(size_) {}

bool SparseLu::factor(const SparseRows& matrix, const Vector& sizes) {
  return (count_of(pivots_) == size_ && refactor(matrix, sizes)) || choose_pivots(matrix, sizes);
}

void SparseLu::subtract_row(int step, double multiple, bool with_gross) {
  if (multiple == 0) return;
  const int first = upper_.starts[step];
  const int last = upper_.starts[step + 1];
  const int* columns = upper_.columns.data();
  const double* values = upper_.values.data();
  double* working = working_.data();
  for (int i = first; i < last; ++i) working[columns[i]] -= multiple * values[i];
  for (int i = first; with_gross && i < last; ++i) gross_[columns[i]] += std::abs(multiple * values[i]);
}

bool SparseLu::is_significant(int column) const {
  return std::abs(working_[column]) > 16 * epsilon * gross_[column];
}

// In a very long step the identity itself is lost in rounding, which must not end the integration.
bool SparseLu::can_pivot(int row, int column) const {
  return std::isfinite(working_[column]) &&
         (row < unit_rows_ ? working_[column] != 0 : is_significant(column));
}

bool SparseLu::keeps_diagonal(int row) const {
  return row < unit_rows_ && std::abs(working_[row]) >= least_diagonal && std::isfinite(working_[row]);
}

int SparseLu::best_pivot(int row, const std::vector<int>& candidates, const Vector& sizes) const {
  if (step_of_[row] < 0 && keeps_diagonal(row)) return row;
  int best = -1;
  std::tuple<bool, bool, double> best_merit{false, false, -1};
  for (const int column : candidates) {
    const std::tuple merit(is_significant(column), (column < unit_rows_) == (row < unit_rows_),
                           std::abs(working_[column]) * sizes(column));
    if (merit <= best_merit || !can_pivot(row, column)) continue;
    best = column;
    best_merit = merit;
  }
  return best;
}

bool SparseLu::choose_pivots(const SparseRows& matrix, const Vector& sizes) {
  pivots_.clear();
  step_of_.assign(size_, -1);
  upper_ = {};
  forward_ = backward_ = {};
  factor_work_ = 0;
  std::vector<int> last_row(size_, -1);
  std::vector<int> open;
  for (const int row : order_) {
    open.clear();
    const auto touch = [&](int column) {
      if (std::exchange(last_row[column], row) == row) return;
      working_[column] = gross_[column] = 0;
      if (step_of_[column] < 0) open.push_back(column);
    };
    working_[row] = 0;
    for (int i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i) {
      touch(matrix.columns[i]);
      gross_[matrix.columns[i]] = std::abs(working_[matrix.columns[i]] = matrix.values[i]);
    }
    forward_.add_term(row, 1);
    for (int step = 0; step < count_of(pivots_); ++step) {
      if (last_row[pivots_[step]] != row) continue;
      for (int i = upper_.starts[step]; i < upper_.starts[step + 1]; ++i) touch(upper_.columns[i]);
      forward_.add_term(size_ + pivots_[step], -working_[pivots_[step]]);
      subtract_row(step, working_[pivots_[step]], true);
      factor_work_ += 1 + upper_.starts[step + 1] - upper_.starts[step];
    }
    const int pivot = best_pivot(row, open, sizes);
    if (pivot < 0) return false;
    for (int i = forward_.starts.back(); i < count_of(forward_.factors); ++i)
      forward_.factors[i] /= working_[pivot];
    forward_.assign_to(size_ + pivot);
    std::ranges::sort(open);
    for (const int column : open) {
      if (column == pivot) continue;
      upper_.columns.push_back(column);
      upper_.values.push_back(working_[column] / working_[pivot]);
    }
    upper_.starts.push_back(count_of(upper_.columns));
    step_of_[pivot] = count_of(pivots_);
    pivots_.push_back(pivot);
  }
  for (int step = size_; step-- > 0;) {
    backward_.add_term(size_ + pivots_[step], 1);
    for (int i = upper_.starts[step]; i < upper_.starts[step + 1]; ++i)
      backward_.add_term(size_ + upper_.columns[i], -upper_.values[i]);
    backward_.assign_to(size_ + pivots_[step]);
  }
  permutation_sign_ = sign_of_permutation(order_) * sign_of_permutation(pivots_);
  return true;
}

bool SparseLu::refactor(const SparseRows& matrix, const Vector& sizes) {
  std::ranges::fill(working_, 0);
  for (int step = 0; step < size_; ++step) {
    const int row = order_[step];
    const int pivot = pivots_[step];
    gross_[pivot] = 0;
    for (int i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i)
      gross_[matrix.columns[i]] = std::abs(working_[matrix.columns[i]] = matrix.values[i]);
    const int first = forward_.starts[step];
    const int last = forward_.starts[step + 1];
    forward_.factors[first] = 1;
    for (int i = first + 1; i < last; ++i) {
      const int column = forward_.sources[i] - size_;
      forward_.factors[i] = -std::exchange(working_[column], 0);
      subtract_row(step_of_[column], -forward_.factors[i], row >= unit_rows_);
    }
    if (!can_pivot(row, pivot)) return false;
    const bool settled = pivot == row && keeps_diagonal(row);
    const double inverse = 1 / std::exchange(working_[pivot], 0);
    for (int i = first; i < last; ++i) forward_.factors[i] *= inverse;
    for (int i = upper_.starts[step], term = backward_.starts[size_ - 1 - step]; i < upper_.starts[step + 1];
         ++i) {
      const int column = upper_.columns[i];
      backward_.factors[++term] = -(upper_.values[i] = std::exchange(working_[column], 0) * inverse);
      const bool rival = !settled && (column < unit_rows_) == (row < unit_rows_);
      if (rival && least_pivot_share * std::abs(upper_.values[i]) * sizes(column) > sizes(pivot))
        return false;
    }
  }
  return true;
}

void SparseLu::solve(double* rows, int width) const {
  forward_.apply(rows, width);
  backward_.apply(rows, width);
}

int SparseLu::determinant_sign() const {
  int sign = permutation_sign_;
  for (int step = 0; step < size_; ++step) sign *= forward_.factors[forward_.starts[step]] < 0 ? -1 : 1;
  return sign;
}

}  // namespace measopt

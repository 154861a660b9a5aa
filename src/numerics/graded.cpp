#include "numerics/graded.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// Rows whose entries differ by less than this in every column lose nothing that matters when mixed.
constexpr double harmless_spread = 1e4;
/// Keeps the products of an entry and its two factors within range.
constexpr double widest_factor = 1e100;

/// The reciprocal of the median of the sizes that are not 0. A median ignores the tail of a decay.
double balancing_factor(Vector sizes) {
  const auto end = std::remove(sizes.begin(), sizes.end(), 0.0);
  if (end == sizes.begin()) return 1;
  const auto middle = sizes.begin() + (end - sizes.begin()) / 2;
  std::nth_element(sizes.begin(), middle, end);
  return std::clamp(1 / *middle, 1 / widest_factor, widest_factor);
}

/// Row factors under which the entries along a spanning tree of the nonzeros are 1. Units cancel from that
/// exactly, where medians alone would creep through a sparse matrix.
Vector tree_factors(const Matrix& sizes) {
  const auto reciprocal = [](double size) { return std::clamp(1 / size, 1 / widest_factor, widest_factor); };
  Vector rows = Vector::Zero(sizes.rows());
  Vector columns = Vector::Zero(sizes.cols());
  Indices reached;
  for (int root = 0; root < sizes.cols(); ++root) {
    if (columns(root) > 0) continue;
    columns(root) = balancing_factor(sizes.col(root));
    reached = {root};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const int from = reached[next];
      for (Index i = 0; i < sizes.rows(); ++i) {
        if (rows(i) > 0 || sizes(i, from) == 0) continue;
        rows(i) = reciprocal(sizes(i, from) * columns(from));
        for (int j = 0; j < sizes.cols(); ++j) {
          if (columns(j) > 0 || sizes(i, j) == 0) continue;
          columns(j) = reciprocal(sizes(i, j) * rows(i));
          reached.push_back(j);
        }
      }
    }
  }
  return rows;
}

bool is_graded(const RowMatrix& rows) {
  for (Index column = 0; column < rows.cols(); ++column) {
    const auto sizes = rows.col(column).array().abs();
    const double small = sizes.maxCoeff() / harmless_spread;
    if ((sizes > 0 && sizes < small).any()) return true;
  }
  return false;
}

}  // namespace

Equilibration::Equilibration(const Matrix& matrix) : columns(matrix.cols()) {
  const Matrix sizes = matrix.cwiseAbs();
  rows = tree_factors(sizes);
  for (int sweep = 0; sweep < 2; ++sweep) {
    for (Index j = 0; j < sizes.cols(); ++j) columns(j) = balancing_factor(sizes.col(j).cwiseProduct(rows));
    for (Index i = 0; i < sizes.rows(); ++i)
      rows(i) = balancing_factor(sizes.row(i).transpose().cwiseProduct(columns));
  }
}

PivotedRoot graded_root(const Matrix& rows, const Whitening& whiten) {
  const Index size = rows.cols();
  const Vector units = Equilibration(rows).columns;
  Matrix rest = rows;
  Matrix lower = Matrix::Zero(rows.rows(), std::min(rows.rows(), size));
  Matrix upper = Matrix::Zero(size, size);
  Indices order = first_indices(size);
  for (Index k = 0; k < lower.cols(); ++k) {
    Index best = k;
    double largest = 0;
    for (Index j = k; j < size; ++j) {
      const double entry = rest.col(order[j]).cwiseAbs().maxCoeff() * units(order[j]);
      if (entry > largest) best = j;
      largest = std::max(largest, entry);
    }
    if (largest == 0) break;
    std::swap(order[k], order[best]);
    Index pivot = 0;
    rest.col(order[k]).cwiseAbs().maxCoeff(&pivot);
    lower.col(k) = rest.col(order[k]) / rest(pivot, order[k]);
    for (Index j = k; j < size; ++j)
      rest.col(order[j]) -= (upper(k, order[j]) = rest(pivot, order[j])) * lower.col(k);
  }
  const Index steps = lower.cols();
  Matrix triangle = columns_of(upper, order);
  const Matrix mixing = triangular_root(whiten ? Matrix(whiten(lower)) : lower);
  triangle.topRows(steps) = mixing * triangle.topRows(steps);
  return {std::move(triangle), std::move(order)};
}

RowMatrix whitened_compactly(const RowMatrix& rows, Index width, const Whitening& whiten) {
  const bool graded = rows.rows() > 1 && (whiten || rows.rows() > width) && is_graded(rows);
  RowMatrix plain = whiten && !graded ? whiten(rows) : rows;
  if (!graded && plain.rows() <= width) return plain;
  RowMatrix result(std::min(plain.rows(), width), rows.cols());
  for (Index first = 0; first < rows.cols(); first += width) {
    const Matrix part = plain.middleCols(first, width);
    const PivotedRoot root = graded ? graded_root(part, whiten) : unpivoted_root(part);
    for (Index k = 0; k < width; ++k)
      result.col(first + root.order[k]) = root.triangle.col(k).head(result.rows());
  }
  return result;
}

}  // namespace measopt

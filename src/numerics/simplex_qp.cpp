#include "numerics/simplex_qp.hpp"

#include <algorithm>
#include <vector>

namespace measopt {
namespace {

/// Newton's step among the `free` weights. The pivot pays for the others' changes, which keeps the sum.
Vector face_step(const Matrix& curvature, const Vector& slopes, const std::vector<Index>& free, Index pivot) {
  std::vector<Index> others = free;
  std::erase(others, pivot);
  const Index count = count_of(others);
  Matrix reduced(count, count);
  Matrix right(count, 1);
  Vector size(count);
  for (Index a = 0; a < count; ++a) {
    const Index i = others[a];
    right(a) = slopes(i) - slopes(pivot);
    size(a) = std::abs(curvature(i, i)) + std::abs(curvature(pivot, pivot)) + std::abs(right(a)) + 1e-100;
    for (Index b = 0; b <= a; ++b) {
      const Index j = others[b];
      reduced(a, b) = reduced(b, a) =
          curvature(i, j) - curvature(i, pivot) - curvature(pivot, j) + curvature(pivot, pivot);
    }
  }
  Vector step = Vector::Zero(slopes.size());
  double damping = 1e-14;
  for (int attempt = 0; count > 0 && attempt < 9; ++attempt, damping *= 100) {
    reduced.diagonal() += damping * size;
    if (const auto lower = cholesky(reduced)) {
      right = solve_lower_transposed(*lower, solve_lower(*lower, right));
      for (Index a = 0; a < count; ++a) step(others[a]) = right(a);
      step(pivot) = -right.sum();
      break;
    }
  }
  return step;
}

}  // namespace

// A primal active-set method.
Vector simplex_step(const Matrix& curvature, const Vector& slopes, const Vector& weights) {
  const Index count = weights.size();
  Vector total = Vector::Zero(count);
  std::vector<Index> free;
  for (Index i = 0; i < count; ++i) {
    if (weights(i) > 0) free.push_back(i);
  }
  for (Index round = 0; round < 3 * count + 3; ++round) {
    Index pivot = 0;
    (weights + total).maxCoeff(&pivot);
    const Vector step = face_step(curvature, slopes - curvature * total, free, pivot);
    double length = 1;
    Index blocking = -1;
    for (const Index i : free) {
      if (step(i) >= 0 || weights(i) + total(i) + length * step(i) >= 0) continue;
      length = std::max(0.0, (weights(i) + total(i)) / -step(i));
      blocking = i;
    }
    total += length * step;
    if (blocking >= 0) {
      total(blocking) = -weights(blocking);
      std::erase(free, blocking);
      if (length == 0) break;
      continue;
    }
    Vector remaining = slopes - curvature * total;
    const double level = remaining(pivot);
    for (const Index i : free) remaining(i) = -infinity;
    Index entering = 0;
    if (!(remaining.maxCoeff(&entering) > level)) break;
    free.push_back(entering);
  }
  return total;
}

}  // namespace measopt

#pragma once

#include "numerics/linalg.hpp"

// Symmetric matrices as vectors of their lower triangles, so that ⟨G, M⟩ = pack_gradient(G)·pack(M).
namespace measopt {

inline Index packed_size(Index size) { return size * (size + 1) / 2; }

inline void pack(const Matrix& matrix, double* packed, double off_diagonal_weight = 1) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    *packed++ = matrix(j, j);
    for (Index i = j + 1; i < matrix.rows(); ++i) *packed++ = off_diagonal_weight * matrix(i, j);
  }
}

inline void pack_gradient(const Matrix& gradient, double* packed) { pack(gradient, packed, 2); }

inline Matrix unpack(const double* packed, Index size) {
  Matrix matrix(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i) matrix(i, j) = matrix(j, i) = *packed++;
  }
  return matrix;
}

inline Matrix unpack_gradient(const double* packed, Index size) {
  Matrix gradient = unpack(packed, size) / 2;
  gradient.diagonal() *= 2;
  return gradient;
}

}  // namespace measopt

#pragma once

#include <Eigen/Core>
#include <limits>
#include <optional>
#include <vector>

// The few dense factorisations that the project needs, compiled once.
namespace measopt {

using Matrix = Eigen::MatrixXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;
using Eigen::Index;
using Indices = std::vector<int>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

template <class Container>
int count_of(const Container& container) {
  return static_cast<int>(container.size());
}

/// ⟨a, b⟩ = tr(aᵀb).
inline double inner(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b).sum(); }

/// 0, 1, ..., count − 1.
Indices first_indices(Index count);
/// Rising, and without repeats.
Indices sorted_set(Indices values);
Matrix columns_of(const Matrix& matrix, const Indices& columns);
Matrix rows_of(const Matrix& matrix, const Indices& rows);
Matrix stacked_rows(const Matrix& top, const Matrix& bottom);

/// The square upper triangular R with RᵀR = rowsᵀrows. Avoids squaring the condition number.
Matrix triangular_root(Matrix rows);

/// The same for the columns in some order: column k of `triangle` belongs to column order[k].
struct PivotedRoot {
  Matrix triangle;
  Indices order;
};

PivotedRoot unpivoted_root(Matrix rows);

/// Each column in turn is the one that those before it explain least (Businger and Golub 1965).
PivotedRoot pivoted_root(Matrix rows);

/// The lower triangular L with LLᵀ = matrix, if that is positive definite.
std::optional<Matrix> cholesky(const Matrix& matrix);

/// L⁻¹·right and L⁻ᵀ·right, for lower triangular L.
Matrix solve_lower(const Matrix& lower, Matrix right);
Matrix solve_lower_transposed(const Matrix& lower, Matrix right);
Matrix invert_lower(const Matrix& lower);

struct Spectrum {
  Vector values;   ///< Rising.
  Matrix vectors;  ///< In columns.
};

Spectrum symmetric_spectrum(const Matrix& matrix);
/// Rising. Several times quicker than with the vectors.
Vector eigenvalues_of(const Matrix& matrix);

/// The matrix with its diagonal scaled to 1; zero rows stay zero.
Matrix unit_diagonal(const Matrix& matrix);

/// A matrix R with RᵀR = matrix, for a positive semidefinite one, with a row per unit of rank.
Matrix semidefinite_root(const Matrix& matrix);

}  // namespace measopt

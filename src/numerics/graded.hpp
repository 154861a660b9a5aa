#pragma once

#include <functional>

#include "numerics/linalg.hpp"

// Rows are *graded* if their sizes differ widely, as those of a very precise sensor and a rough one do.
// Mixing such rows, to whiten or to factor them, buries the small ones under the rounding of the large.
//
// Elimination with complete pivoting writes them as L·U, with all the grading in the rows of U and no entry
// of L above 1. Only L is then mixed (Peters and Wilkinson 1970), so each row keeps its own relative
// accuracy.
namespace measopt {

/// Factors that bring the typical entry of every row and column to 1, whatever the units of either.
struct Equilibration {
  explicit Equilibration(const Matrix& matrix);

  Vector rows;
  Vector columns;
};

/// A linear map of rows to rows.
using Whitening = std::function<RowMatrix(RowMatrix)>;

/// The root of ZᵀZ for Z = whiten(rows), or for the rows as they are.
PivotedRoot graded_root(const Matrix& rows, const Whitening& whiten = {});

/// At most `width` rows with the information of whiten(rows), in each stretch of `width` columns.
RowMatrix whitened_compactly(const RowMatrix& rows, Index width, const Whitening& whiten = {});

}  // namespace measopt

#include "numerics/sparse_lu.hpp"

#include <Eigen/LU>
#include <random>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

SparseRows sparse_rows(const Matrix& dense, const Matrix& pattern) {
  SparseRows rows;
  for (int i = 0; i < dense.rows(); ++i) {
    for (int j = 0; j < dense.cols(); ++j) {
      if (pattern(i, j) == 0) continue;
      rows.columns.push_back(j);
      rows.values.push_back(dense(i, j));
    }
    rows.starts.push_back(count_of(rows.columns));
  }
  return rows;
}

// Some entries of each matrix are 0, so pivots that suited the last one fail.
TEST(SparseLu, AgreesWithDenseEliminationAlongASequence) {
  for (int seed = 0; seed < seeds(100); ++seed) {
    std::mt19937 random(seed);
    const int size = 1 + seed % 12;
    const int width = 4 * (1 + seed % 17);
    const auto draw = [&](int rows, int columns, unsigned in_ten) -> Matrix {
      return Matrix::NullaryExpr(rows, columns, [&] {
        return random() % 10 < in_ten ? static_cast<double>(random() % 2001) / 500 - 2.001 : 0;
      });
    };
    const Matrix pattern = draw(size, size, 4) + 5 * Matrix::Identity(size, size);
    SparseLu lu(sparse_rows(pattern, pattern), seed % (size + 1));
    for (int step = 0; step < 6; ++step) {
      const Matrix dense = (pattern.array() != 0).select(draw(size, size, 9), 0);
      const Eigen::FullPivLU<Matrix> reference(dense);
      if (!reference.isInvertible() || reference.rcond() < 1e-4) continue;
      ASSERT_TRUE(lu.factor(sparse_rows(dense, pattern), Vector::Ones(size))) << seed;
      RowMatrix rows = draw(2 * size, width, 10);
      const Matrix expected = reference.solve(Matrix(rows.topRows(size)));
      lu.solve(rows.data(), width);
      EXPECT_TRUE(rows.bottomRows(size).isApprox(expected, 1e-7)) << seed;
      EXPECT_GT(lu.determinant_sign() * reference.determinant(), 0) << seed;
    }
  }
}

TEST(SparseLu, SeesRowsThatDifferOnlyByRounding) {
  const Matrix dense{{0.1, 0.7}, {0.3, 2.1}};
  EXPECT_FALSE(SparseLu(sparse_rows(dense, dense), 0).factor(sparse_rows(dense, dense), Vector::Ones(2)));
}

}  // namespace
}  // namespace measopt::test

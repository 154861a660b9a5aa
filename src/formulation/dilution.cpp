#include "formulation/dilution.hpp"

namespace measopt {

Dilution::Dilution(const Matrix& root, const Matrix& information) {
  const Matrix seen = root.transpose().lazyProduct(information);
  Matrix inner = seen.lazyProduct(root);
  inner.diagonal().array() += 1;
  std::optional<Matrix> lower = cholesky(inner);
  if (!lower) lower = Matrix(inner.cwiseAbs().rowwise().sum().cwiseMax(1).cwiseSqrt().asDiagonal());
  const Matrix half = invert_lower(*lower);
  spread = root.lazyProduct(half.transpose());
  pull = half.transpose().lazyProduct(Matrix(half.lazyProduct(seen)));
  transfer = -root.lazyProduct(pull);
  transfer.diagonal().array() += 1;
}

void Dilution::at(double runs, const double* information, double* result) const {
  const Index size = transfer.rows();
  Vector moved(size);
  for (Index column = 0; column < size; ++column) {
    moved.setZero();
    const double* entry = information;
    for (Index j = 0; j < size; ++j) {
      moved(j) += *entry++ * transfer(j, column);
      for (Index i = j + 1; i < size; ++i, ++entry) {
        moved(i) += *entry * transfer(j, column);
        moved(j) += *entry * transfer(i, column);
      }
    }
    for (Index row = column; row < size; ++row)
      *result++ = runs * pull.col(row).dot(pull.col(column)) + transfer.col(row).dot(moved);
  }
}

std::vector<Matrix> variation_roots(const Problem& problem) {
  std::vector<Matrix> roots;
  for (int s = 0; const Basis& basis : problem.bases)
    roots.emplace_back(basis.inverse * problem.fisher.variation().root(s++));
  return roots;
}

}  // namespace measopt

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

Matrix Dilution::at(double runs, const Matrix& information) const {
  return runs * pull.transpose().lazyProduct(pull) +
         transfer.transpose().lazyProduct(Matrix(information.lazyProduct(transfer)));
}

std::vector<Matrix> variation_roots(const Problem& problem) {
  std::vector<Matrix> roots;
  for (int s = 0; const Basis& basis : problem.bases)
    roots.emplace_back(basis.inverse * problem.model.variation().root(s++));
  return roots;
}

}  // namespace measopt

#include "formulation/linear_information.hpp"

#include "numerics/packing.hpp"

namespace measopt {

LinearInformation::LinearInformation(const Problem& problem)
    : parameter_count(problem.catalog.parameter_count),
      base(square(problem.in_basis(problem.model.prior()))),
      columns(static_cast<int>(base.size())) {}

Vector LinearInformation::product(const InformationModel::Rows& a, const InformationModel::Rows& b) const {
  Vector result = Vector::Zero(a.cols() / parameter_count * packed_size(parameter_count));
  for (Index row = 0; row < a.rows(); ++row) {
    double* entry = result.data();
    for (Index first = 0; first < a.cols(); first += parameter_count) {
      const Index end = first + parameter_count;
      for (Index j = first; j < end; ++j) {
        for (Index i = j; i < end; ++i) *entry++ += (a(row, i) * b(row, j) + a(row, j) * b(row, i)) / 2;
      }
    }
  }
  return result;
}

void LinearInformation::add(int column, const Vector& information) {
  if (column >= columns.count()) columns.resize(column + 1);
  for (int k = 0; k < columns.length(); ++k) columns(column, k) += information(k);
}

Vector LinearInformation::at(const SparsePoint& point) const {
  Vector result = base;
  for (const Term& term : point) {
    for (int k = 0; k < columns.length(); ++k) result(k) += term.value * columns(term.column, k);
  }
  return result;
}

void LinearInformation::gains(const Vector& gradient, Vector& result) const {
  result.resize(simd::padded(columns.count()));
  columns.dot_all(gradient.data(), result.data());
}

}  // namespace measopt

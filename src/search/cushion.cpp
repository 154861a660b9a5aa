#include "search/cushion.hpp"

#include "numerics/packing.hpp"

namespace measopt {
namespace {

/// A loss that no gap can tell from none.
constexpr double idle_cushion = 1e-13;
/// For t where nothing is known of M.
constexpr double blind_cushion = 1e-9;

}  // namespace

Tangent cushioned(const Problem& problem, Tangent tangent, const Vector& near) {
  const Objective& objective = problem.objective;
  if (!objective.has_targets() || !objective.traits().homogeneous) return tangent;
  const Index size = problem.catalog.parameter_count;
  const Index packed = packed_size(size);
  Vector extra(tangent.gradient.size());
  for (Index first = 0; const Basis& basis : problem.bases) {
    const Matrix gradient = unpack_gradient(tangent.gradient.data() + first, size);
    const Vector own = (basis.forward * gradient).cwiseProduct(basis.forward).rowwise().sum().cwiseAbs();
    const Matrix weighted = basis.inverse * own.asDiagonal();
    pack_gradient(weighted * basis.inverse.transpose(), extra.data() + first);
    first += packed;
  }
  extra *= std::pow(problem.row_tolerance(), 2);
  const double share =
      near.size() == 0 ? blind_cushion : std::clamp(std::sqrt(std::abs(extra.dot(near))), idle_cushion, 1.0);
  tangent.gradient = (1 + share) * tangent.gradient + (1 + 1 / share) * extra;
  return tangent;
}

double exchange_cushion(const Problem& problem) {
  const Basis& basis = problem.bases[0];
  const double condition =
      basis.forward.rowwise().norm().cwiseProduct(basis.inverse.colwise().norm().transpose()).maxCoeff();
  return 2 * problem.row_tolerance() * condition / std::sqrt(problem.objective.traits().dimension);
}

}  // namespace measopt

#include "numerics/latin_hypercube.hpp"

#include <random>

namespace measopt {

Matrix latin_hypercube(int count, int dimensions, int seed) {
  constexpr int designs = 20;
  std::mt19937 random(seed);
  Matrix points = Vector::LinSpaced(count, 0.5 / count, 1 - 0.5 / count).replicate(1, dimensions);
  Matrix best = points;
  double widest = -1;
  for (int design = 0; design < designs; ++design) {
    // std::shuffle differs between standard libraries.
    for (int axis = 0; axis < dimensions; ++axis) {
      for (int i = count - 1; i > 0; --i)
        std::swap(points(i, axis), points(static_cast<Index>(random() % (i + 1)), axis));
    }
    double closest = infinity;
    for (int i = 1; i < count; ++i)
      closest =
          std::min(closest, (points.topRows(i).rowwise() - points.row(i)).rowwise().squaredNorm().minCoeff());
    if (closest <= widest * (1 + 1e-9)) continue;
    widest = closest;
    best = points;
  }
  return best;
}

}  // namespace measopt

#include "search/bound.hpp"

#include <algorithm>

namespace measopt {

#define MEASOPT_BOUND(file) BoundType file##_bound();
#include "builtin_bounds.inc"
#undef MEASOPT_BOUND

const std::vector<BoundType>& bound_types() {
  static const std::vector<BoundType> sorted = [] {
    std::vector<BoundType> types{
#define MEASOPT_BOUND(file) file##_bound(),
#include "builtin_bounds.inc"
#undef MEASOPT_BOUND
    };
    std::ranges::stable_sort(types, {}, &BoundType::rank);
    return types;
  }();
  return sorted;
}

}  // namespace measopt

#pragma once

#include <vector>

namespace measopt {

/// A sequence of assignments  row[target] = Σ factor·row[source]  on a row-major array. Forward derivatives
/// and triangular solves both have this form, so one kernel does either for all parameters at once.
///
/// A zero contributes nothing, even beside an infinite or undefined number: what doesn't move adds nothing to
/// a derivative, though the slope be that of sqrt at 0.
struct RowOperations {
  std::vector<int> targets;
  std::vector<int> starts{0};  ///< Assignment k has the terms from starts[k] up to starts[k + 1].
  std::vector<int> sources;
  std::vector<double> factors;

  void add_term(int source, double factor = 0) {
    sources.push_back(source);
    factors.push_back(factor);
  }

  /// Makes an assignment of the terms added since the last one.
  void assign_to(int target) {
    targets.push_back(target);
    starts.push_back(static_cast<int>(sources.size()));
  }

  /// `width` is the length of a row: 1, or a multiple of `simd::width`.
  void apply(double* rows, int width) const;
};

/// The product, with 0·∞ and 0·NaN taken as 0.
inline double strong_product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

}  // namespace measopt

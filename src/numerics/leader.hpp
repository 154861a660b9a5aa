#pragma once

#include "numerics/linalg.hpp"
#include "numerics/simd.hpp"

namespace measopt::simd {

inline constexpr Lanes zero{};
inline constexpr Lanes excluded = zero - infinity;

struct Choice {
  int index = -1;  ///< −1 if nothing qualifies.
  double merit = 0;
};

/// The highest of the merits that it is shown, `width` at a time, and where that was.
class Leader {
 public:
  [[gnu::always_inline]] void consider(const Lanes& merit) {
    index_ = merit > best_ ? position_ : index_;
    best_ = merit > best_ ? merit : best_;
    position_ += width;
  }

  [[nodiscard, gnu::always_inline]] Choice choice() const {
    int lane = 0;
    for (int other = 1; other < width; ++other) lane = best_[other] > best_[lane] ? other : lane;
    return {static_cast<int>(index_[lane]), best_[lane]};
  }

 private:
  Lanes best_ = excluded;
  Lanes index_ = zero - 1;
  Lanes position_{0, 1, 2, 3};
};

}  // namespace measopt::simd

#pragma once

#include <cfenv>

#ifdef __SSE2_MATH__
#include <pmmintrin.h>
#endif

namespace measopt {

/// Changes this thread's floating-point mode while it lives. A computation that is repeated with directed
/// rounding moves by about its own rounding error (Kahan), whatever cancels inside it.
class FloatingPointMode {
 public:
  /// `direction` is FE_TONEAREST, FE_UPWARD or FE_DOWNWARD.
#ifdef __SSE2_MATH__
  // Doubles heed only this register, and saving the whole environment takes longer than a small formula.
  explicit FloatingPointMode(int direction) : saved_(_mm_getcsr()) {
    _MM_SET_ROUNDING_MODE(direction == FE_UPWARD     ? _MM_ROUND_UP
                          : direction == FE_DOWNWARD ? _MM_ROUND_DOWN
                                                     : _MM_ROUND_NEAREST);
  }
  ~FloatingPointMode() { _mm_setcsr(saved_); }

  /// Results below 1e-308 become 0 until the mode ends. On x86 they are otherwise a hundred times slower.
  void flush_subnormals() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
#else
  explicit FloatingPointMode(int direction) : saved_(std::fegetround()) { std::fesetround(direction); }
  ~FloatingPointMode() { std::fesetround(static_cast<int>(saved_)); }

  void flush_subnormals() {}
#endif
  FloatingPointMode(const FloatingPointMode&) = delete;
  FloatingPointMode& operator=(const FloatingPointMode&) = delete;

 private:
  unsigned saved_;
};

}  // namespace measopt

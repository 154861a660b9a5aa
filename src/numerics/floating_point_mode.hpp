#pragma once

#include <cfenv>

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace measopt {

/// Changes this thread's floating-point mode while it lives. A computation that is repeated with directed
/// rounding moves by about its own rounding error (Kahan), whatever cancels inside it.
class FloatingPointMode {
 public:
  /// `direction` is FE_TONEAREST, FE_UPWARD or FE_DOWNWARD.
  explicit FloatingPointMode(int direction) {
    std::fegetenv(&saved_);
    std::fesetround(direction);
  }
  FloatingPointMode(const FloatingPointMode&) = delete;
  FloatingPointMode& operator=(const FloatingPointMode&) = delete;
  ~FloatingPointMode() { std::fesetenv(&saved_); }

  /// Results below 1e-308 become 0 until the mode ends. On x86 they are otherwise a hundred times slower.
  void flush_subnormals() {
#ifdef __SSE2__
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
  }

 private:
  std::fenv_t saved_{};
};

}  // namespace measopt

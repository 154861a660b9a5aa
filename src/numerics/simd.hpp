#pragma once

#include <cstring>  // Also defines __GLIBC__.

// A function marked MEASOPT_VECTORISED is compiled for AVX2 and for plain x86-64, and the loader picks one.
// Elsewhere the compiler maps `Lanes` to what the target has, such as NEON. Fused multiply-add stays off, so
// both x86 versions round alike and find the same plans.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define MEASOPT_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define MEASOPT_VECTORISED
#endif

namespace measopt::simd {

inline constexpr int width = 4;

/// Needs no more alignment than a double. Clang heeds that only on the alias's name.
using Lanes __attribute__((aligned(alignof(double)), may_alias)) =
    double __attribute__((vector_size(width * sizeof(double))));
static_assert(alignof(Lanes) == alignof(double));

inline const Lanes& at(const double* values) { return *reinterpret_cast<const Lanes*>(values); }
inline Lanes& at(double* values) { return *reinterpret_cast<Lanes*>(values); }

// Always inlined, since the two versions of a vectorised function pass `Lanes` in different ways.
[[gnu::always_inline]] inline Lanes larger(const Lanes& a, const Lanes& b) { return a > b ? a : b; }
[[gnu::always_inline]] inline Lanes magnitude(const Lanes& a) { return larger(a, -a); }

inline constexpr int padded(int count) { return (count + width - 1) / width * width; }

}  // namespace measopt::simd

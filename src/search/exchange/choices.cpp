#include "search/exchange/choices.hpp"

#include "search/tolerances.hpp"

namespace measopt::kernels {

using simd::at;
using simd::excluded;
using simd::Lanes;
using simd::width;
using tolerance::dust;

MEASOPT_VECTORISED simd::Choice best_taker(const Spending& s) {
  simd::Leader leader;
  for (int i = 0; i < s.count; i += width)
    leader.consider(at(s.upper + i) - at(s.spend + i) > dust ? at(s.gain + i) : excluded);
  return leader.choice();
}

MEASOPT_VECTORISED simd::Choice worst_donor(const Spending& s) {
  simd::Leader leader;
  for (int i = 0; i < s.count; i += width)
    leader.consider(at(s.spend + i) - at(s.lower + i) > dust ? -at(s.gain + i) : excluded);
  return leader.choice();
}

MEASOPT_VECTORISED simd::Choice best_donor(const Spending& s, int taker, const double* bends) {
  const double top = s.gain[taker];
  simd::Leader leader;
  for (int i = 0; i < s.count; i += width) {
    const Lanes rise = top - at(s.gain + i);
    const Lanes bend = at(bends + i) > tolerance::tiny ? at(bends + i) : simd::zero + tolerance::tiny;
    const Lanes spare = at(s.spend + i) - at(s.lower + i);
    Lanes amount = rise / (2 * bend);
    amount = amount < spare ? amount : spare;
    leader.consider(((spare > dust) & (rise > 0)) ? amount * (rise - amount * bend) : excluded);
  }
  return leader.choice();
}

MEASOPT_VECTORISED void add_bends(int count, double* bends, bool afresh, double own, const double* x,
                                  double cross_weight, const double* y, const double* z) {
  for (int i = 0; i < count; i += width)
    at(bends + i) =
        (afresh ? simd::zero : at(bends + i)) + own * at(x + i) - cross_weight * at(y + i) * at(z + i);
}

MEASOPT_VECTORISED double regret(const Spending& s, double price) {
  Lanes sum{};
  for (int i = 0; i < s.count; i += width) {
    const Lanes excess = at(s.gain + i) - price;
    sum += excess * ((excess > 0 ? at(s.upper + i) : at(s.lower + i)) - at(s.spend + i));
  }
  return sum[0] + sum[1] + sum[2] + sum[3];
}

}  // namespace measopt::kernels

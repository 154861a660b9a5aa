#include "search/design/kernels.hpp"

#include "numerics/linalg.hpp"
#include "numerics/simd.hpp"

namespace measopt::kernels {
namespace {

using simd::at;
using simd::Lanes;
using simd::width;

constexpr Lanes zero{};
constexpr Lanes excluded = zero - infinity;

/// The highest merit so far in each lane, and where it was.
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

}  // namespace

MEASOPT_VECTORISED Choice best_taker(const Spending& s) {
  Leader leader;
  for (int i = 0; i < s.count; i += width)
    leader.consider(at(s.upper + i) - at(s.spend + i) > dust ? at(s.gain + i) : excluded);
  return leader.choice();
}

MEASOPT_VECTORISED Choice worst_donor(const Spending& s) {
  Leader leader;
  for (int i = 0; i < s.count; i += width)
    leader.consider(at(s.spend + i) - at(s.lower + i) > dust ? -at(s.gain + i) : excluded);
  return leader.choice();
}

// Moving t multiplies det M by 1 + t·rise − t²·bend.
MEASOPT_VECTORISED Choice best_donor(const Spending& s, int taker, const double* cross) {
  const double top = s.gain[taker];
  Leader leader;
  for (int i = 0; i < s.count; i += width) {
    const Lanes rise = top - at(s.gain + i);
    Lanes bend = top * at(s.gain + i) - at(cross + i) * at(cross + i);
    bend = bend > 1e-200 ? bend : zero + 1e-200;
    const Lanes spare = at(s.spend + i) - at(s.lower + i);
    Lanes amount = rise / (2 * bend);
    amount = amount < spare ? amount : spare;
    leader.consider(((spare > dust) & (rise > 0)) ? amount * (rise - amount * bend) : excluded);
  }
  return leader.choice();
}

MEASOPT_VECTORISED Choice best_pick(const Spending& s, const double* costs, const double* cross,
                                    double removed, double donor_gain, double money) {
  Leader leader;
  for (int i = 0; i < s.count; i += width) {
    const Lanes cost = at(costs + i);
    const Lanes ratio = (1 + cost * at(s.gain + i)) * (1 - removed * donor_gain) +
                        removed * cost * at(cross + i) * at(cross + i);
    leader.consider(((cost <= money) & (at(s.upper + i) - at(s.spend + i) > cost / 2)) ? ratio : excluded);
  }
  return leader.choice();
}

MEASOPT_VECTORISED double regret(const Spending& s, double price) {
  Lanes sum{};
  for (int i = 0; i < s.count; i += width) {
    const Lanes excess = at(s.gain + i) - price;
    sum += excess * ((excess > 0 ? at(s.upper + i) : at(s.lower + i)) - at(s.spend + i));
  }
  return sum[0] + sum[1] + sum[2] + sum[3];
}

MEASOPT_VECTORISED void update_gains(int count, double* gain, const double* x, const double* y, double alpha,
                                     double beta, double gamma) {
  for (int i = 0; i < count; i += width) {
    at(gain + i) -= at(x + i) * (alpha * at(x + i) + 2 * beta * at(y + i)) + gamma * at(y + i) * at(y + i);
  }
}

}  // namespace measopt::kernels

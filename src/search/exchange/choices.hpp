#pragma once

#include "numerics/leader.hpp"

// The exchange's loops over all candidates, in vector instructions. Arrays have `count` entries, a multiple
// of the vector width; the padding has spend = lower = upper.
namespace measopt::kernels {

struct Spending {
  int count;
  const double* gain;
  const double* spend;
  const double* lower;
  const double* upper;
};

/// The highest gain among the candidates that can take more.
simd::Choice best_taker(const Spending& s);

/// The lowest gain among those that can give some up; the merit is that gain, negated.
simd::Choice worst_donor(const Spending& s);

/// The candidate from which a move to `taker` gains most, if moving t gains t·(difference of gains) −
/// t²·bend.
simd::Choice best_donor(const Spending& s, int taker, const double* bends);

/// Adds own·x − cross_weight·y·z to the bends, or to 0.
void add_bends(int count, double* bends, bool afresh, double own, const double* x, double cross_weight,
               const double* y, const double* z);

/// Σ |gain − price| × the distance to the bound that the price favours.
double regret(const Spending& s, double price);

}  // namespace measopt::kernels

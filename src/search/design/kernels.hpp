#pragma once

// The loops over all candidates, in vector instructions. Arrays have `count` entries, a multiple of the
// vector width; the padding has spend = lower = upper.
namespace measopt::kernels {

struct Spending {
  int count;
  const double* gain;
  const double* spend;
  const double* lower;
  const double* upper;
};

/// Differences of amounts below this are rounding.
inline constexpr double dust = 1e-11;

struct Choice {
  int index = -1;  ///< −1 if no candidate qualifies.
  double merit = 0;
};

/// The highest gain among the candidates that can take more.
Choice best_taker(const Spending& s);

/// The lowest gain among those that can give some up; the merit is that gain, negated.
Choice worst_donor(const Spending& s);

/// The candidate from which a move to `taker` raises det M the most. cross[i] = a_iᵀM⁻¹a_taker.
Choice best_donor(const Spending& s, int taker, const double* cross);

/// The candidate of which one more pick, at a cost of at most `money`, gives the highest ratio of
/// determinants, while `removed` is taken from a donor with the gain `donor_gain`.
Choice best_pick(const Spending& s, const double* costs, const double* cross, double removed,
                 double donor_gain, double money);

/// Σ |gain − price| × the distance to the bound that the price favours.
double regret(const Spending& s, double price);

/// gain −= α·x² + 2β·x·y + γ·y².
void update_gains(int count, double* gain, const double* x, const double* y, double alpha, double beta,
                  double gamma);

}  // namespace measopt::kernels

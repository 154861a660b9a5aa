#pragma once

#include "numerics/linalg.hpp"

// The tolerances that several parts of the search share, and those of its linear programs. A bound or a
// method keeps its own beside its code.
//
// The first group has a part in proofs, and each of those errs towards a higher bound. `dust`, `integrality`,
// `stale_inverse`, `unfit_inverse` and `telling_nothing` say which figures a bound may trust. The others
// decide how the work goes: a bad value would cost time, and nothing else.
namespace measopt::tolerance {

// Proofs.

/// Plans whose scores differ by less than this tie. Below it, a difference is mostly rounding.
inline constexpr double tie = 1e-10;
/// The share of the gap that is set aside for rounding, and for solving a relaxation inexactly.
inline constexpr double share_of_gap = 0.02;
/// Added to a bound for the few operations that turn a sum into a score.
inline constexpr double bound_rounding = 1e-12;
/// Added to a sum, as a share of the sizes of its terms.
inline constexpr double sum_rounding = 16 * epsilon;
/// A node is empty only if its money falls short by this share, which is far more than moving it can lose.
inline constexpr double shortfall = 1e-7;

// Points.

/// A value this near a whole number is not branched on. The node stays open until its bound falls.
inline constexpr double integrality = 1e-6;
/// LP vertices whose entries agree this well are the same one.
inline constexpr double same_vertex = 1e-10;
/// Amounts of money below this, in units of the cheapest pick, are rounding.
inline constexpr double dust = 1e-11;

// Linear programs. Their answers are only hints: bounds come from the Lagrangian.

inline constexpr double lp_feasibility = 1e-9;
/// A row enters the LP once it is broken by clearly more than the LP itself would allow.
inline constexpr double violation = 10 * lp_feasibility;
/// An LP's value this near a whole number is taken as it.
inline constexpr double lp_rounding = 1e-11;
/// Clp's own tolerance on reduced gains.
inline constexpr double lp_optimality = 1e-7;
/// The largest gain of a column is scaled to this, which puts that tolerance at 1e-12 of it.
inline constexpr double lp_gain = 1e5;
/// Clp asserts that no gain is huge, and no entry is huge or zero.
inline constexpr double largest_lp_gain = 1e15;
inline constexpr double largest_lp_entry = 1e15;
inline constexpr double smallest_lp_entry = 1e-18;

// Nonlinear steps. A tangent is a bound wherever it is taken.

/// The share of M's size that makes it safely definite. More information never lowers a score.
inline constexpr double ridge = 1e-13;
/// The width, in units of the score, with which a soft minimum starts.
inline constexpr double widest_smoothing = 0.05;
/// The gap that a node's relaxation is solved for, however loose the one that was asked for.
inline constexpr double finest_gap = 1e-7;
/// An inverse that is kept up by updates is computed afresh once its error may exceed this.
inline constexpr double stale_inverse = 1e-9;
/// An inverse with this error is no base for an update, however ill-conditioned M is.
inline constexpr double unfit_inverse = 1e-3;
/// With this error, an estimate of the error is itself in doubt, and the inverse bounds nothing.
inline constexpr double telling_nothing = 0.1;
/// A bound that has to allow more than this for rounding can't close the usual gap, and hands the node on.
inline constexpr double telling_allowance = 1e-8;

// Local search. Its plans are valued again when they are offered.

/// The share of a typical row's information that gives singular plans an order, so that they can be
/// completed.
inline constexpr double completing_ridge = 1e-6;
/// A move must raise the score by this much, so that rounding can't make moves go round in a circle.
inline constexpr double least_rise = 1e-9;
/// A local optimum this little below the best is carried on from, so that the search can leave a basin.
inline constexpr double acceptable_loss = 0.004;

// Guards against 0.

/// A size that no information in the search's basis can matter at.
inline constexpr double vanishing = 1e-30;
/// A size that can still be divided by.
inline constexpr double tiny = 1e-200;

}  // namespace measopt::tolerance

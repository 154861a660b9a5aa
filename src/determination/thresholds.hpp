#pragma once

// Every figure that has a part in deciding what is determined.
namespace measopt::threshold {

/// The least noise of a sensitivity, as a share of itself. Its square, about 1e-13, is as small as an
/// eigenvalue of M with a unit diagonal can be and still stand clear of rounding.
inline constexpr double least_noise = 3e-7;

/// Noise is this many times an estimated error, since the errors of a row's entries can add up.
inline constexpr double noise_per_error = 2;

/// Rows that depend on each other to this share of their size do so exactly, but for rounding.
inline constexpr double exact = 1e-13;

/// A combination may lie this many times further from the rows' span than the rows themselves do,
inline constexpr double scatter = 10;
/// but never further than this share of its size.
inline constexpr double largest_leak = 0.03;

/// A direction that is this much weaker than all before it is unseen by the model's structure, and not just
/// the tail of a gradual decline.
inline constexpr double structural_gap = 1e-3;

/// A set of readings rules its subsets out only if it fails with its noise this much lower. That covers what
/// the search for weights leaves undone.
inline constexpr double benefit_of_doubt = 0.03;

/// Difference quotients get a warning if an error is above this share of its parameter's largest sensitivity,
inline constexpr double misleading_error = 0.1;
/// or if noise makes up this share of what seems to be known of the parameter;
inline constexpr double misleading_share = 0.04;
/// but never for errors below this. What those hide is confounded by the model itself.
inline constexpr double harmless_error = 1e-4;

/// A parameter carries an unseen direction if it has this share of the largest weight in it.
inline constexpr double carrying_share = 0.05;

}  // namespace measopt::threshold

#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"

namespace measopt::test {

inline const std::vector<std::string> all_criteria{"D", "trace", "A", "E", "Ds", "c", "V", "G"};

/// A study small enough to enumerate. Over seeds it has every criterion, error structure and limit; uneven
/// times, replicates and fractional costs; singular cases; and parameters whose scales differ by up to 1e6.
Study random_study(int seed);

/// The same, with scenarios, experiments or both.
Study random_uncertain_study(int seed);

/// The same, with experiments that may be run several times.
Study random_repeated_study(int seed);

/// Likewise, or without experiments, and with parameters that vary from run to run by 0.1 to 30 times the
/// errors.
Study random_varying_study(int seed);

/// Criterion D, single readings, and no limit but the budget.
Study random_design(int seed, int candidates = 7, int parameters = 3);

/// How many seeds a property test tries: `usual`, times MEASOPT_TEST_EFFORT from the environment.
int seeds(int usual);

}  // namespace measopt::test

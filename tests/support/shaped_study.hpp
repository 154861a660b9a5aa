#pragma once

#include "measopt/study.hpp"

// Random studies of the shapes that have a bound of their own, small enough to enumerate.
namespace measopt::test {

/// The study with each reading's own variance and no correlation.
Study with_independent_errors(Study study);

/// Only a budget, under D, Ds, A, V or c; some readings have several outputs.
Study classical_study(int seed);

/// Criterion D, a regular prior, and money for fewer readings than parameters.
Study few_picks_study(int seed);

/// One or two sampled measurements whose errors drift, on up to nine uneven times.
Study drifting_study(int seed);

/// Three or four experiments with a cost, and samples that keep a spacing or have replicates.
Study experiments_study(int seed);

/// Eight to ten sites on a line, a grid or a cloud, with a least distance, a correlation length, both or
/// neither. Most have rows that change gradually from site to site.
Study sites_study(int seed);

/// A random study, with its times and limits, in which most measurements have a site.
Study sited_random_study(int seed);

}  // namespace measopt::test

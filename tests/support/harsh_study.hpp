#pragma once

#include "measopt/study.hpp"

namespace measopt::test {

/// A random study with any of: costs from 1 to 1e7, errors that differ by up to 1e8, duplicate and nearly
/// collinear rows, and parameters that are confounded in one output or in all. Half have Ds, c, V or G.
Study harsh_study(int seed);

}  // namespace measopt::test

#pragma once

#include "numerics/linalg.hpp"

namespace measopt {

/// `count` points in the unit cube, a row each, with one in the middle of every slice of each axis. Of
/// several such designs, the one whose closest two points are furthest apart. A seed gives the same on every
/// machine.
Matrix latin_hypercube(int count, int dimensions, int seed);

}  // namespace measopt

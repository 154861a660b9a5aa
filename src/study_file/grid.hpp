#pragma once

#include <string>
#include <vector>

namespace measopt {

/// Even grids with both ends included. They throw `FieldError` on more than `most` points.
std::vector<double> grid_by_count(double start, double stop, double count, int most,
                                  const std::string& field);
std::vector<double> grid_by_step(double start, double stop, double step, int most, const std::string& field);

}  // namespace measopt

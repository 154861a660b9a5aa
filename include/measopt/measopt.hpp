#pragma once

#include "measopt/analysis.hpp"
#include "measopt/error.hpp"
#include "measopt/export.hpp"
#include "measopt/fit.hpp"
#include "measopt/io.hpp"
#include "measopt/report.hpp"
#include "measopt/simulate.hpp"
#include "measopt/solve.hpp"

namespace measopt {

/// Such as "0.1.0".
std::string version();

}  // namespace measopt

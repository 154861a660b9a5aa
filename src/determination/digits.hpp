#pragma once

#include "measopt/study.hpp"

namespace measopt {

/// A table's numbers are taken as written. This adds a warning if a direction that they determine would be
/// unseen were each number only good to its last digit.
void warn_of_rounding(Study& study);

}  // namespace measopt

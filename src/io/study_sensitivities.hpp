#pragma once

#include "io/table_source.hpp"
#include "measopt/study.hpp"

namespace measopt {

/// Fills in the study's parameters, experiments, scenarios and sensitivities, from tables or from a model.
void read_sensitivities(const Section& root, const TableSource& open, Study& study);

}  // namespace measopt

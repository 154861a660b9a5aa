#pragma once

#include "measopt/study.hpp"
#include "study_file/table_source.hpp"

namespace measopt {

/// Fills in the study's parameters, experiments, scenarios and sensitivities, from tables or from a model.
void read_sensitivities(const Section& root, const TableSource& open, Study& study);

}  // namespace measopt

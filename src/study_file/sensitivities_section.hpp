#pragma once

#include "measopt/study.hpp"
#include "study_file/table_source.hpp"

namespace measopt {

/// For a study without a model: reads the table of each experiment and scenario, and so the parameters.
void read_sensitivities(const Section& root, const TableSource& open, Study& study);

}  // namespace measopt

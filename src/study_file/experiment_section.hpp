#pragma once

#include "measopt/study.hpp"
#include "study_file/table_source.hpp"

namespace measopt {

/// The list [[experiment]]. What it may say depends on whether the study has a model.
std::vector<Experiment> read_experiments(const Section& list, const std::optional<Model>& model,
                                         const TableSource& open);

}  // namespace measopt

#pragma once

#include "measopt/model.hpp"
#include "study_file/table_source.hpp"

namespace measopt {

Model read_model(const Section& section, const TableSource& open);

/// What an experiment changes in the model.
Conditions read_conditions(const Section& experiment, const Model& model, const TableSource& open);

std::vector<NamedValue> read_values(const Section& table);
/// At least one, and rising.
std::vector<double> read_times(const Section& times);
/// The key `scale` of the section.
bool read_relative(const Section& section);
/// Relative if it is absent.
Scale read_scale(const Section& given);

}  // namespace measopt

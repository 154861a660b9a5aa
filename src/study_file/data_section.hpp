#pragma once

#include <optional>

#include "study_file/table_source.hpp"

namespace measopt {

FitSettings read_fit_settings(const Section& section);

/// The study's measurements and experiments must have been read.
std::optional<Data> read_data_section(const Section& section, const TableSource& open, const Study& study);

}  // namespace measopt

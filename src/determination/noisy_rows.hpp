#pragma once

#include <optional>
#include <string>

#include "information/reading_errors.hpp"
#include "study/selection.hpp"

// Rows that are difference quotients may determine a parameter, and still be too noisy to rank plans by.
namespace measopt {

/// If that is so for these readings: which parameters it is about, and the cure.
std::optional<std::string> noise_warning(const Catalog& catalog, const ReadingErrors& errors,
                                         const Selection& selection);

/// Adds that warning for all readings that the study allows.
void warn_of_noise(Study& study);

}  // namespace measopt

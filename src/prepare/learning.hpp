#pragma once

#include "measopt/fit.hpp"

// What a study takes from readings.
namespace measopt {

/// The study may be as written, or prepared. Throws `InputError`, or `FieldError` for a fault of the study.
Fit fit_study(const Study& study, const Data& data, const FitOptions& options);

/// Sets `fitted` and `learned` from the study's data, and moves its model to the estimates. Its families must
/// have been expanded. Throws likewise, also if the fit has found no optimum.
void learn_from_data(Study& study, const SimulationOptions& options);

/// The parameters' values that a study with data plans for; otherwise none.
std::vector<double> estimates_of(const Study& study);

}  // namespace measopt

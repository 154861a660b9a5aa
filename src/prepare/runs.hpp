#pragma once

#include <string>

#include "measopt/study.hpp"
#include "study/field_error.hpp"

// A run is one experiment of a study under one scenario, and has the table of that index in `sensitivities`.
namespace measopt {

/// The study's model under the run's conditions and parameters. Throws `FieldError`.
Model model_of_run(const Study& study, int run);

/// Gives a study with a model its parameters, its candidates, and a table for each run with the right outputs
/// and times but no information. The rest of the study can then be checked before any time is spent.
void lay_out_tables(Study& study);

/// Throws the error again, with the run named and with the field that the run's model came from.
[[noreturn]] void reject_in_run(const Study& study, int run, const FieldError& error);

}  // namespace measopt

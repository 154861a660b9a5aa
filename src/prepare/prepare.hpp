#pragma once

#include "measopt/simulate.hpp"

namespace measopt {

/// All that lies between what the user wrote and a study that can be solved. With a model, families become
/// candidates, data are fitted, and each candidate gets its tables, as by `simulate`. Then the whole is
/// validated, and gains its warnings. Throws `FieldError`.
Study prepare(Study written, const SimulationOptions& options);

/// Gives a study with a model the tables of its candidates, at its parameters as they are.
void tabulate(Study& study, const SimulationOptions& options);

/// The outputs and times that a study as written will offer, for a reader that needs them. Only a simulator
/// is run.
std::vector<Sensitivities> outlines_of(Study written, const SimulationOptions& options);

}  // namespace measopt

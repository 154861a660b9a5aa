#pragma once

#include "io/section.hpp"
#include "model/model.hpp"

namespace measopt {

Model read_model(const Section& section);

/// The model under an experiment's own inputs, constants, initial states and times.
Model with_conditions(Model model, const Section& experiment);

std::vector<NamedValue> read_values(const Section& table);
/// Replaces those of `values` that the table names. `what` they are is for the message on an unknown name.
void override_values(const Section& table, std::vector<NamedValue>& values, const char* what);
/// At least one, and rising.
std::vector<double> read_times(const Section& times);
/// The key `scale` of the section.
bool read_relative(const Section& section);

}  // namespace measopt

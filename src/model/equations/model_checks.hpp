#pragma once

#include <string>
#include <vector>

#include "measopt/model.hpp"

// What can be checked of a model without reading its formulas. Faults are `FieldError`s.
namespace measopt {

/// All but the values of its parameters and constants, which experiments and scenarios may replace.
void check_model(const Model& model);

void check_model_values(const Model& model, const std::vector<NamedValue>& parameters,
                        const std::vector<NamedValue>& constants);

/// Refuses an empty or overlong list, and a 0 under relative scaling.
void check_parameters(const std::vector<NamedValue>& parameters, bool relative, const std::string& field);

/// At least one, finite, and rising.
void check_times(const std::vector<double>& times, const std::string& field);

/// When an output is read; for a steady one, its label.
std::vector<double> reading_times(const Model& model, const Prediction& output);

/// Empty if the output doesn't say.
std::vector<int> replicates_by_time(const Model& model, const Prediction& output);

std::string dose_field(int dose, const std::string& key);
std::string event_field(int event);

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "measopt/model.hpp"

// Changes to a model. An unknown name is a `FieldError` within the `field` that is given.
namespace measopt {

/// Replaces those of `values` that `changes` name. `what` they are is for the message.
void override_values(const std::vector<NamedValue>& changes, std::vector<NamedValue>& values,
                     const std::string& field, const char* what);

/// The field of a fault starts at the key of the conditions.
Model with_conditions(Model model, const Conditions& conditions);

/// Where a fault at `model_field` really lies, if the conditions at `field` put that part of the model there.
std::string field_under(const Conditions& conditions, const std::string& field,
                        const std::string& model_field);

}  // namespace measopt

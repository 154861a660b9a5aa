#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "measopt/study.hpp"

// A candidate of a family is named after it and after its conditions, as in "batch (CA0=5, T=500)". The name
// says all about it, so a plan can be read again without the search that found it. A *twin*, with " #2" after
// its name, has the same conditions and a schedule of its own.
namespace measopt {

/// Without the number of a twin, or with this one.
std::string candidate_name(const Experiment& candidate, int twin = 1);

/// The candidate that a name stands for, without its cost; nothing if it is not the name of one. Throws
/// `FieldError` if it lies outside its ranges.
std::optional<Experiment> candidate_from(const Study& study, std::string_view name);

/// A condition to the 15 digits that tell it from any other.
std::string full_text(double value);
/// The fewest digits with which no two of the levels read alike.
int digits_for(const ConstantLevels& levels);

double constant_in(const Experiment& candidate, const std::string& name);
void set_constant(Experiment& candidate, const std::string& name, double value);

}  // namespace measopt

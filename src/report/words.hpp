#pragma once

#include <string>
#include <vector>

#include "measopt/result.hpp"

// Phrases that the terminal's text and the HTML page share.
namespace measopt {

/// With separators between thousands, and the study's currency.
std::string money(const Study& study, double amount);
/// To `digits` significant digits; "-" if there is no value.
std::string figure(double value, int digits = 4);
std::string percent(double share);
/// Either says "not determined" for an infinite one.
std::string standard_error(double value);
std::string relative_error(double share);
/// Six, or as many more as tell the study's times apart.
int time_digits(const Study& study);
/// Whether no output has a time.
bool is_timeless(const Study& study);

/// Such as "ln det M".
std::string criterion_meaning(const std::string& criterion);
/// Such as "Criterion D: ln det M, maximised, with exact information".
std::string criterion_line(const Sweep& sweep);

/// One sentence on what is proved.
std::string verdict(const Result& result);

/// What to do: "Install ...", "Sample ... at ...", a line each.
std::vector<std::string> instructions(const Study& study, const Plan& plan);
/// The plan on one line.
std::string plan_summary(const Plan& plan);

/// Such as "0.92 A1 - 0.38 E1", without the negligible weights.
std::string combination(const std::vector<std::string>& parameters, const std::vector<double>& weights,
                        double negligible);

/// A table as text cells, header first.
using Cells = std::vector<std::vector<std::string>>;

Cells budget_cells(const Study& study, const Sweep& sweep);
/// Each parameter's standard error: as a percentage and in its own unit, as far as those are known. Any
/// errors `before` the plan stand beside them.
Cells error_cells(const Study& study, const Precision& precision, const std::vector<double>& before);
Cells variation_cells(const Study& study, const Result& result);
/// The runs and the conditions of each experiment that is run.
Cells experiment_cells(const Result& result);
/// For one of the result's experiments: a candidate goes by its family, and its place among that family's.
std::string short_name(const Result& result, const ChosenExperiment& experiment);
Cells contribution_cells(const Study& study, const Result& result);
Cells scenario_cells(const Result& result);
Cells all_criteria_cells(const Precision& precision);

/// The number of characters in UTF-8 text.
std::size_t character_count(const std::string& text);

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "report/words.hpp"

// What the terminal's text and the HTML page say of a fit.
namespace measopt {

/// One sentence on whether it has converged.
std::string fit_verdict(const Fit& fit);
/// Sentences on how well the model and its errors fit.
std::vector<std::string> goodness_in_words(const Fit& fit);
/// Such as "lab at time 4 (line 7): 1.31, predicted 1.25, off by +1.5 standard deviations".
std::string residual_in_words(const Residual& residual);
/// Which values the plans of a study with data are for; otherwise empty.
std::string values_used(const Study& study);

Cells estimate_cells(const Fit& fit);
/// The estimates beside the first few other optima.
Cells other_optima_cells(const Fit& fit);
std::string other_optima_in_words(const Fit& fit);

}  // namespace measopt

#pragma once

#include "fit/data_predictor.hpp"
#include "measopt/fit.hpp"

namespace measopt {

/// From the parameters of the catalog's study. Throws `InputError`.
Fit fit_dataset(const Dataset& data, const FitOptions& options);

/// Each point beside its prediction, with every deviation times the factor. `standardised` may be empty.
std::vector<Residual> residuals_of(const Dataset& data, const Expected& expected, const Vector& standardised,
                                   double factor);

}  // namespace measopt

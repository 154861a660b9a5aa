#pragma once

#include <vector>

#include "information/fisher_information.hpp"

namespace measopt {

/// How well a plan determines each variance of the study's variation: its standard error, as a share of it.
///
/// The information about variances a and b is ½·tr(V⁻¹·∂V/∂a·V⁻¹·∂V/∂b), summed over the runs. Beside those
/// of the variation, each measurement in use has an unknown one: its relative variance, or else a factor on
/// all of its errors. Correlations are known.
///
/// Infinite where it is not determined. NaN for all if the matrices would be too large.
std::vector<double> variance_errors(const Catalog& catalog, const FisherInformation& fisher,
                                    const Selection& selection, int scenario);

}  // namespace measopt

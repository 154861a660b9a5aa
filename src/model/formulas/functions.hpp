#pragma once

#include "model/formulas/tape.hpp"

// The smooth functions of a formula, each with its derivatives. Outside its domain a function is NaN.
namespace measopt {

/// One of those that take one argument.
Jet function_of(Operation operation, double a);

/// a^b. The derivative by b takes a logarithm, and is left out unless it matters.
Jet raised(double a, double b, bool exponent_matters);

/// P(shape, x) = γ(shape, x)/Γ(shape). Likewise for the shape.
Jet incomplete_gamma(double shape, double x, bool shape_matters);

}  // namespace measopt

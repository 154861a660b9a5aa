#include "model/formulas/functions.hpp"

#include <cmath>
#include <limits>
#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>

#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The branch through 0 of w·exp(w) = x, by the iteration of Iacono and Boyd (2017), which can't overflow.
double lambert_w(double x) {
  constexpr int most_iterations = 8;
  const double from_branch_point = 1 + std::numbers::e * x;
  if (!(from_branch_point > 0)) return from_branch_point == 0 ? -1 : not_a_number;
  if (std::abs(x) < 1e-9) return x * (1 - x);
  if (std::isinf(x)) return x;
  const double root = std::sqrt(from_branch_point);
  double w = x > std::numbers::e ? std::log(x / std::log(x))
             : x > 0             ? x / std::numbers::e
                                 : std::numbers::e * x / (1 + root) * std::log1p(root) / root;
  for (int k = 0; k < most_iterations; ++k) w = w / (1 + w) * (1 + std::log(x / w));
  return w;
}

}  // namespace

Jet raised(double a, double b, bool exponent_matters) {
  const double value = b == 2 ? a * a : std::pow(a, b);
  double by_base = b == 2 ? 2 * a : b * value / a;
  if (!std::isnormal(by_base)) by_base = strong_product(b, std::pow(a, b - 1));
  return {value, by_base, exponent_matters ? strong_product(value, std::log(a)) : 0};
}

Jet function_of(Operation operation, double a) {
  using enum Operation;
  const auto squared = [](double x) { return x * x; };
  switch (operation) {
    case exp: {
      const double value = std::exp(a);
      return {value, value};
    }
    case log:
      return {std::log(a), 1 / a};
    case log10:
      return {std::log10(a), std::numbers::log10e / a};
    case sqrt:
      return {std::sqrt(a), 0.5 / std::sqrt(a)};
    case sin:
      return {std::sin(a), std::cos(a)};
    case cos:
      return {std::cos(a), -std::sin(a)};
    case tan:
      return {std::tan(a), 1 / squared(std::cos(a))};
    case atan:
      return {std::atan(a), 1 / (1 + a * a)};
    case sinh:
      return {std::sinh(a), std::cosh(a)};
    case cosh:
      return {std::cosh(a), std::sinh(a)};
    case tanh:
      return {std::tanh(a), 1 / squared(std::cosh(a))};
    case erfc:
      return {std::erfc(a), -2 * std::numbers::inv_sqrtpi * std::exp(-a * a)};
    case expm1:
      return {std::expm1(a), std::exp(a)};
    case log1p:
      return {std::log1p(a), 1 / (1 + a)};
    case asin:
      return {std::asin(a), 1 / std::sqrt((1 - a) * (1 + a))};
    case acos:
      return {std::acos(a), -1 / std::sqrt((1 - a) * (1 + a))};
    case asinh:
      return {std::asinh(a), 1 / std::hypot(1.0, a)};
    case acosh:
      return {std::acosh(a), 1 / (std::sqrt(a - 1) * std::sqrt(a + 1))};
    case atanh:
      return {std::atanh(a), 1 / ((1 - a) * (1 + a))};
    case gamma:
      return {std::tgamma(a), std::tgamma(a) * Eigen::numext::digamma(a)};
    case lgamma:
      return {Eigen::numext::lgamma(a), Eigen::numext::digamma(a)};
    case lambertw: {
      const double value = lambert_w(a);
      return {value, std::exp(-value) / (1 + value)};
    }
    default:
      return {std::erf(a), 2 * std::numbers::inv_sqrtpi * std::exp(-a * a)};
  }
}

Jet incomplete_gamma(double shape, double x, bool shape_matters) {
  if (!(shape > 0 && x >= 0) || std::isinf(shape)) return {not_a_number, not_a_number, not_a_number};
  if (std::isinf(x)) return {1, 0, 0};
  const double density = std::exp(strong_product(shape - 1, std::log(x)) - x - Eigen::numext::lgamma(shape));
  return {Eigen::numext::igamma(shape, x), shape_matters ? Eigen::numext::igamma_der_a(shape, x) : 0,
          density};
}

}  // namespace measopt

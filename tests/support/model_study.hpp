#pragma once

#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "measopt/measopt.hpp"

namespace measopt::test {

using Complex = std::complex<long double>;
using Parameters = std::vector<Complex>;
/// An output at a time. The complex step differentiates it to full precision.
using ClosedForm = std::function<Complex(long double time, const Parameters&)>;

/// The lines under [model], with the output y sampled at a standard deviation of 1.
Study model_study(const std::string& model, const std::string& rest = "",
                  const std::map<std::string, std::string>& files = {});
std::vector<Output> outputs_of(const std::string& model);
std::string refusal_of(const std::string& model);

/// Lines for the state x with this rate, and the output y = x.
std::string single_state(const std::string& rate, const std::string& initial = "0");

/// The exact value and relative sensitivities at a time.
Eigen::RowVectorXd exact_row(const ClosedForm& form, double time, const std::vector<NamedValue>& parameters);

/// Holds the output y to 1e-6 of the largest entry of each row, its value included.
void expect_closed_form(const std::string& model, const ClosedForm& form);

}  // namespace measopt::test

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "measopt/result.hpp"
#include "measopt/simulate.hpp"

// From readings to estimates of the parameters (docs/fitting.md).
namespace measopt {

struct FitOptions {
  bool profiles = false;  ///< Whether to find `Fit::intervals`.
  SimulationOptions simulation{};
};

/// The parameters of the study's model that make the readings most likely, within `study.fit.bounds` and with
/// its prior. The search starts at the values that the study was written with. Throws `InputError` if the
/// data are at fault, or if the model fails at that start.
Fit fit(const Study& study, const Data& data, const FitOptions& options = {});

/// The same for the study's own data.
Fit fit(const Study& study, const FitOptions& options = {});

/// The study, simulated at a fit of its own data, even if that hasn't converged.
Study at_estimates(Study study, const Fit& fit, const SimulationOptions& options = {});

/// Like `read_study`, but the model is not run and no data are fitted. The result serves `read_data`, `fit`
/// and `simulate`.
Study read_study_to_fit(const std::filesystem::path& path);

/// Readings from a table, tidy or wide. Rows without a value are left out, unless no row has one. `origin`,
/// if given, gains the warnings and the file.
Data read_data(const Study& study, const std::filesystem::path& path, Origin* origin = nullptr);

/// The same from the bytes of a file called `name`.
Data parse_data(const Study& study, std::string bytes, const std::string& name, Origin* origin = nullptr);

std::string to_json(const Fit& fit);
Fit fit_from_json(const std::string& text);

}  // namespace measopt

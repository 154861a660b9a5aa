#include "measopt/fit.hpp"

#include "prepare/learning.hpp"
#include "prepare/prepare.hpp"
#include "study/value_checks.hpp"
#include "study_file/section.hpp"

namespace measopt {
namespace {

InputError located_in(const Origin& origin, const FieldError& error) {
  return located(error, Section::parse(origin.path.empty() ? "" : origin.text, origin.path), origin.path);
}

}  // namespace

Fit fit(const Study& study, const Data& data, const FitOptions& options) try {
  check_threads(options.simulation.threads);
  return fit_study(study, data, options);
} catch (const FieldError& error) {
  throw located_in(study.origin, error);
}

Study at_estimates(Study study, const Fit& fit, const SimulationOptions& options) {
  const Origin origin = study.origin;
  try {
    if (!study.data) reject("data", "the study has no data; give it those that were fitted");
    study.data->fit = true;
    SimulationOptions with_fit = options;
    with_fit.earlier_fit = &fit;
    return prepare(std::move(study), with_fit);
  } catch (const FieldError& error) {
    throw located_in(origin, error);
  }
}

Fit fit(const Study& study, const FitOptions& options) {
  if (study.data) return fit(study, *study.data, options);
  throw InputError(
      fmt::format("{}: there are no readings to fit; give a table of them, or name one under [data]",
                  study.origin.path.empty() ? "study" : study.origin.path));
}

}  // namespace measopt

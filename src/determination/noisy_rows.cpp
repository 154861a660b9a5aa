#include "determination/noisy_rows.hpp"

#include <algorithm>
#include <cmath>

#include "determination/thresholds.hpp"
#include "information/prior.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

/// Equations are held to their accuracy instead, and a plain table is taken as written.
bool has_quotients(const Study& study) {
  if (study.model) return study.model->simulator.has_value();
  return std::ranges::any_of(study.sensitivities, [](const Sensitivities& table) {
    return !table.outputs.empty() && table.outputs[0].row_errors.size() > 0;
  });
}

/// Some readings' rows and their errors, in standard deviations of the readings.
struct Standardised {
  struct Source {
    const Output* output;
    int slot;
    int candidate;
  };

  Standardised(const Catalog& catalog, const ReadingErrors& reading_errors, const Selection& selection,
               int scenario) {
    Index count = 0;
    for (const Pick& pick : selection)
      count += static_cast<Index>(catalog.series_of(pick.item).readings_per_pick);
    errors = rows.setZero(count, catalog.parameter_count);
    std::vector<Vector> deviations;
    for (const Series* last = nullptr; const Pick& pick : selection) {
      const Series& series = catalog.series_of(pick.item);
      if (std::exchange(last, &series) != &series) deviations.clear();
      for (int c = 0; c < count_of(catalog.measurement(series).outputs); ++c) {
        if (c == count_of(deviations)) deviations.push_back(reading_errors.deviations(series, c, scenario));
        const Output& output = catalog.output(series, c, scenario);
        const int first = catalog.items[pick.item].slot;
        for (int slot = first; slot < (series.sensor ? count_of(output.times) : first + 1); ++slot) {
          rows.row(count_of(sources)) = output.rows.row(slot) / deviations[c](slot);
          if (output.row_errors.size() > 0)
            errors.row(count_of(sources)) = output.row_errors.row(slot) / deviations[c](slot);
          sources.push_back({&output, slot, series.candidate});
        }
      }
    }
  }

  Matrix rows;
  Matrix errors;
  std::vector<Source> sources;
};

/// Each parameter's largest entry. One that shows no effect is compared with the others, or else with a
/// standard deviation.
Vector column_sizes(const Catalog& catalog, const Matrix& rows, int scenario) {
  const Vector units = Vector::NullaryExpr(catalog.parameter_count, [&](Index index) {
    const int p = static_cast<int>(index);
    const double unit =
        std::abs(change_of_scale(scale_of(catalog.study, p), Scale::relative, catalog.table(0, scenario), p)
                     .value_or(1));
    return unit > 0 ? unit : 1;
  });
  const Vector peaks = rows.cwiseAbs().colwise().maxCoeff();
  const double largest = peaks.cwiseProduct(units).maxCoeff();
  return (peaks.array() > 0).select(peaks, (largest > 0 ? largest : 1) * units.cwiseInverse());
}

/// Noise adds about the diagonal N of its squares to M. N_pp·(M + N)⁻¹_pp is then the share of noise in what
/// seems to be known of a parameter, once the others are allowed for.
Vector shares_of_noise(const Standardised& readings, const Matrix& prior) {
  const Vector noise = readings.errors.colwise().squaredNorm();
  Matrix sum = readings.rows.transpose() * readings.rows + prior.transpose() * prior;
  sum.diagonal() += noise;
  Matrix scaled = unit_diagonal(sum);
  scaled.diagonal().array() += std::pow(threshold::least_noise, 2) * static_cast<double>(scaled.rows());
  const std::optional<Matrix> lower = cholesky(scaled);
  if (!lower) return Vector::Ones(noise.size());
  return invert_lower(*lower).colwise().squaredNorm().transpose().cwiseProduct(noise).cwiseQuotient(
      sum.diagonal());
}

std::string place_of(const Catalog& catalog, const Standardised::Source& source, int scenario) {
  const Sensitivities& table = catalog.table(source.candidate, scenario);
  std::string text = source.output->name;
  if (!source.output->timeless) text += fmt::format(" at time {:.6g}", source.output->times[source.slot]);
  if (!table.experiment.empty()) text += fmt::format(" in experiment '{}'", table.experiment);
  if (!table.scenario.empty()) text += fmt::format(" in scenario '{}'", table.scenario);
  return text;
}

std::optional<std::string> warning_in(const Catalog& catalog, const Standardised& readings, int scenario) {
  const Vector errors = readings.errors.colwise().maxCoeff();
  const Vector sizes = column_sizes(catalog, readings.rows, scenario);
  const Eigen::Array<bool, Eigen::Dynamic, 1> is_inexact =
      errors.array() > threshold::harmless_error * sizes.array();
  if (!is_inexact.any()) return std::nullopt;
  const Matrix prior = prior_rows(catalog, scenario);
  const Vector shares = shares_of_noise(readings, prior);
  std::vector<std::string> names;
  int worst = -1;
  for (int p = 0; p < catalog.parameter_count; ++p) {
    const bool may_mislead =
        errors(p) > threshold::misleading_error * std::max(sizes(p), prior.col(p).norm());
    if (!is_inexact(p) || !(may_mislead || shares(p) > threshold::misleading_share)) continue;
    names.push_back(catalog.study.parameters[p]);
    if (worst < 0 || errors(p) / sizes(p) > errors(worst) / sizes(worst)) worst = p;
  }
  if (worst < 0) return std::nullopt;
  Index row = 0;
  readings.errors.col(worst).maxCoeff(&row);
  const double share = errors(worst) / sizes(worst);
  return fmt::format(
      "the sensitivities to {} are too noisy to rely on, so the plan and its standard errors may be wrong. "
      "For {}, the "
      "sensitivity to {} is uncertain by about {}% of the largest{}. Tighten the simulator's tolerances, and "
      "keep all "
      "digits of its results. Or give other steps: larger ones against noise, and smaller ones where an "
      "output jumps or "
      "bends sharply. Leave out a time that lies right on a kink",
      listed(names, 5), place_of(catalog, readings.sources[row], scenario), catalog.study.parameters[worst],
      share < 0.095 ? fmt::format("{:.1g}", 100 * share) : fmt::format("{:.0f}", 100 * std::min(share, 1.0)),
      share < threshold::misleading_error ? ", which matters since the parameters' effects are so alike"
                                          : "");
}

}  // namespace

std::optional<std::string> noise_warning(const Catalog& catalog, const ReadingErrors& errors,
                                         const Selection& selection) {
  if (selection.empty() || !has_quotients(catalog.study)) return std::nullopt;
  for (int s = 0; s < catalog.scenario_count; ++s) {
    if (auto warning = warning_in(catalog, Standardised(catalog, errors, selection, s), s)) return warning;
  }
  return std::nullopt;
}

void warn_of_noise(Study& study) {
  if (!has_quotients(study)) return;
  const Catalog catalog(study);
  if (const auto warning = noise_warning(catalog, ReadingErrors(catalog), everything(catalog)))
    study.origin.warnings.push_back(*warning);
}

}  // namespace measopt

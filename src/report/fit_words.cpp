#include "report/fit_words.hpp"

#include <algorithm>
#include <cmath>

#include "information/learned.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

constexpr int estimate_digits = 6;
constexpr int most_shown_optima = 4;

std::string counted(std::size_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string interval_in_words(const Interval& interval) {
  const auto end = [](double value) { return figure(value, 4); };
  if (std::isinf(interval.low))
    return std::isinf(interval.high) ? "any value" : "below " + end(interval.high);
  return std::isinf(interval.high) ? "above " + end(interval.low)
                                   : end(interval.low) + " to " + end(interval.high);
}

std::string chance_in_words(double p_value) {
  constexpr double rare = 0.01;
  if (p_value < rare) return "The model doesn't fit within the stated errors";
  return p_value > 1 - rare ? "The model fits better than the stated errors allow, so they may be too large"
                            : "The model fits within the stated errors";
}

}  // namespace

std::string fit_verdict(const Fit& fit) {
  const std::string size = fmt::format("{} to {}", counted(fit.parameters.size(), "parameter"),
                                       counted(fit.residuals.size(), "reading"));
  if (fit.status == FitStatus::converged) return fmt::format("The fit of {} has converged.", size);
  return fmt::format("The fit of {} {} ({}): {}.", size,
                     fit.status == FitStatus::unidentifiable ? "has no single answer" : "has not converged",
                     to_string(fit.status), fit.message);
}

std::vector<std::string> goodness_in_words(const Fit& fit) {
  const std::string chi_square =
      fmt::format("chi-square is {} with {} of freedom", figure(fit.chi_square, estimate_digits),
                  counted(std::max(0, fit.degrees_of_freedom), "degree"));
  std::vector<std::string> lines;
  if (fit.variance_factor) {
    lines.push_back(fmt::format("The errors are estimated as {} times the stated ones, since {}.",
                                figure(std::sqrt(*fit.variance_factor)), chi_square));
    lines.emplace_back(
        "With estimated errors only a pattern in the residuals can show that the model is wrong.");
  } else if (std::isnan(fit.p_value)) {
    lines.push_back(fmt::format("There are too few readings to test the model: {}.", chi_square));
  } else {
    lines.push_back(
        fmt::format("{}: {} (p = {}).", chance_in_words(fit.p_value), chi_square, figure(fit.p_value, 2)));
  }
  const auto worst = std::ranges::max_element(fit.residuals, {},
                                              [](const Residual& own) { return std::abs(own.standardised); });
  if (worst != fit.residuals.end())
    lines.push_back("The worst reading is " + residual_in_words(*worst) + ".");
  return lines;
}

std::string residual_in_words(const Residual& residual) {
  const Observation& reading = residual.reading;
  std::string text = reading.output == reading.measurement
                         ? reading.output
                         : fmt::format("{} by {}", reading.output, reading.measurement);
  if (reading.time) text += " at time " + figure(*reading.time, estimate_digits);
  if (!reading.experiment.empty()) text += " in " + reading.experiment;
  if (!reading.run.empty()) text += ", run " + reading.run;
  if (reading.line > 0) text += fmt::format(" (line {})", reading.line);
  return fmt::format("{}: {}, which is {} standard deviations {} the prediction {}", text,
                     figure(reading.value.value_or(no_value), estimate_digits),
                     figure(std::abs(residual.standardised), 2),
                     residual.standardised < 0 ? "below" : "above", figure(residual.prediction));
}

std::string values_used(const Study& study) {
  if (!study.data || !study.learned) return "";
  const std::string readings = fmt::format("the {}{}", counted(study.learned->readings.size(), "reading"),
                                           study.data->file.empty() ? " so far" : " in " + study.data->file);
  if (!study.fitted)
    return fmt::format("This counts {}, at the study's own values of the parameters.", readings);
  constexpr std::size_t most_named = 8;
  std::vector<std::string> values;
  for (std::size_t p = 0; const std::string& name : study.fitted->parameters)
    values.push_back(name + " = " + figure(study.fitted->estimates[p++]));
  const std::optional<double> factor = study.fitted->variance_factor;
  return fmt::format(
      "This counts {}, and uses the values fitted to them{}: {}.{}", readings,
      study.scenarios.empty() ? "" : " where a scenario sets no other", listed(values, most_named),
      factor ? fmt::format(" Every error is taken as {} times the stated one.", figure(std::sqrt(*factor)))
             : "");
}

Cells estimate_cells(const Fit& fit) {
  Cells cells{{"Parameter", "Estimate", "Standard error", "As a share"}};
  if (!fit.intervals.empty()) cells[0].emplace_back("95% interval");
  for (std::size_t p = 0; p < fit.parameters.size(); ++p) {
    const double error = fit.absolute_standard_errors[p];
    const double share = error / std::abs(fit.estimates[p]);
    const bool is_on_bound = std::ranges::count(fit.on_bounds, fit.parameters[p]) > 0;
    cells.push_back({fit.parameters[p],
                     (is_on_bound ? "(on a bound) " : "") + figure(fit.estimates[p], estimate_digits),
                     standard_error(error), std::isfinite(share) ? relative_error(share) : "-"});
    if (!fit.intervals.empty()) cells.back().push_back(interval_in_words(fit.intervals[p]));
  }
  return cells;
}

Cells other_optima_cells(const Fit& fit) {
  Cells cells{{"Parameter", "Estimate"}};
  for (std::size_t p = 0; p < fit.parameters.size(); ++p)
    cells.push_back({fit.parameters[p], figure(fit.estimates[p], estimate_digits)});
  cells.push_back({"chi-square", figure(fit.chi_square, estimate_digits)});
  for (int k = 0; k < std::min(count_of(fit.other_optima), most_shown_optima); ++k) {
    const OtherOptimum& other = fit.other_optima[k];
    cells[0].push_back(fmt::format("Other {}", k + 1));
    for (std::size_t p = 0; p < fit.parameters.size(); ++p)
      cells[p + 1].push_back(figure(other.estimates[p], estimate_digits));
    cells.back().push_back(figure(other.chi_square, estimate_digits));
  }
  return cells;
}

std::string other_optima_in_words(const Fit& fit) {
  if (fit.other_optima.empty()) {
    return fit.starts == 0 ? "No other start was tried, so other values may fit as well."
                           : fmt::format("From {}, no other values were found that fit as well.",
                                         counted(fit.starts, "other start"));
  }
  return fmt::format(
      "Other values fit about as well{}. These readings can't tell them apart; bounds under [fit] can.",
      count_of(fit.other_optima) > most_shown_optima
          ? fmt::format(" (the first {} of {} are shown)", most_shown_optima, fit.other_optima.size())
          : "");
}

}  // namespace measopt

#include "measopt/fit.hpp"
#include "numerics/linalg.hpp"
#include "results/json.hpp"

namespace measopt {
namespace {

Json residual_json(const Residual& residual) {
  const Observation& reading = residual.reading;
  Json out{{"measurement", reading.measurement}, {"output", reading.output}};
  if (!reading.experiment.empty()) out["experiment"] = reading.experiment;
  if (!reading.run.empty()) out["run"] = reading.run;
  if (reading.time) out["time"] = *reading.time;
  if (reading.line > 0) out["line"] = reading.line;
  out["value"] = reading.value.value_or(no_value);
  out["prediction"] = residual.prediction;
  out["std"] = residual.std;
  out["standardised"] = residual.standardised;
  return out;
}

std::optional<double> optional_number(const Json& value) {
  return value.is_null() ? std::nullopt : std::optional(number(value));
}

Residual residual_from(const Json& in) {
  return {{in.at("measurement"), optional_number(member(in, "time")), optional_number(in.at("value")),
           in.at("output"), in.value("experiment", ""), in.value("run", ""), in.value("line", 0)},
          number(in.at("prediction")),
          number(in.at("std")),
          number(in.at("standardised"))};
}

}  // namespace

std::string to_json(const Fit& fit) {
  Json out{{"format", 1},
           {"status", to_string(fit.status)},
           {"parameters", fit.parameters},
           {"estimates", fit.estimates},
           {"absolute_standard_errors", fit.absolute_standard_errors},
           {"correlations", json_of(fit.correlations)},
           {"chi_square", fit.chi_square},
           {"negative_log_likelihood", fit.negative_log_likelihood},
           {"degrees_of_freedom", fit.degrees_of_freedom},
           {"p_value", fit.p_value}};
  if (!fit.message.empty()) out["message"] = fit.message;
  if (fit.variance_factor) out["variance_factor"] = *fit.variance_factor;
  for (const auto& [low, high] : fit.intervals) out["intervals"].push_back({low, high});
  out["undetermined"] = fit.undetermined;
  out["on_bounds"] = fit.on_bounds;
  out["other_optima"] = Json::array();
  for (const OtherOptimum& other : fit.other_optima) {
    out["other_optima"].push_back({{"estimates", other.estimates},
                                   {"chi_square", other.chi_square},
                                   {"negative_log_likelihood", other.negative_log_likelihood}});
  }
  out["warnings"] = fit.warnings;
  out["start"] = fit.start;
  out["starts"] = fit.starts;
  out["evaluations"] = fit.evaluations;
  out["seconds"] = fit.seconds;
  std::string text = compact(out);
  text.back() = ',';
  text += R"("residuals":[)";
  for (const Residual& residual : fit.residuals)
    text.append(&residual == fit.residuals.data() ? "" : ",").append(compact(residual_json(residual)));
  return std::move(text) + "]}\n";
}

Fit fit_from_json(const std::string& text) try {
  const Json in = parse_document(text);
  Fit fit{.status = enum_named(in.at("status"), FitStatus::stalled, "status"),
          .message = in.value("message", ""),
          .parameters = in.at("parameters"),
          .start = numbers(in.at("start")),
          .estimates = numbers(in.at("estimates")),
          .absolute_standard_errors = numbers(in.at("absolute_standard_errors"), infinity),
          .correlations = square_matrix(in.at("correlations"), in.at("parameters").size()),
          .chi_square = number(in.at("chi_square")),
          .negative_log_likelihood = number(in.at("negative_log_likelihood")),
          .degrees_of_freedom = in.at("degrees_of_freedom"),
          .p_value = number(in.at("p_value")),
          .variance_factor = optional_number(member(in, "variance_factor")),
          .undetermined = in.at("undetermined"),
          .on_bounds = in.at("on_bounds"),
          .warnings = in.at("warnings"),
          .starts = in.at("starts"),
          .evaluations = in.at("evaluations"),
          .seconds = in.at("seconds")};
  for (const Json& ends : member(in, "intervals"))
    fit.intervals.push_back({number(ends.at(0), -infinity), number(ends.at(1), infinity)});
  for (const Json& other : in.at("other_optima")) {
    fit.other_optima.push_back({numbers(other.at("estimates")), number(other.at("chi_square")),
                                number(other.at("negative_log_likelihood"))});
  }
  for (const Json& residual : in.at("residuals")) fit.residuals.push_back(residual_from(residual));
  const std::size_t size = fit.parameters.size();
  const auto is_whole = [&](const OtherOptimum& other) { return other.estimates.size() == size; };
  if (fit.start.size() != size || fit.estimates.size() != size ||
      fit.absolute_standard_errors.size() != size || fit.correlations.size() == 0 ||
      (!fit.intervals.empty() && fit.intervals.size() != size) ||
      !std::ranges::all_of(fit.other_optima, is_whole))
    throw InputError(
        "a list of the fit lacks an entry for a parameter; make it again with measopt fit --json");
  return fit;
} catch (const Json::exception& error) {
  throw InputError(
      fmt::format("this is not a fit of measopt ({}); make one with measopt fit --json", error.what()));
}

}  // namespace measopt

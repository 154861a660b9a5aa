#pragma once

#include <map>
#include <string>

#include "analysis/predict.hpp"
#include "report/svg.hpp"

namespace measopt {

/// Draws predicted curves with their 95% bands and the readings so far. What is the same for every plan is
/// defined once.
class PredictionCharts {
 public:
  /// The problem must outlive it.
  explicit PredictionCharts(const Problem& problem);

  /// With the plan's samples, and the band that it leaves. Empty if it reads nothing that has a curve. A
  /// chart that is not `standalone` needs `definitions`.
  std::string of_plan(const Plan& plan, bool standalone);
  /// The outputs that the data have read, each over its residuals. Empty likewise.
  std::string of_data();
  /// The residuals of all readings in their order. Empty if `of_data` has shown them all.
  [[nodiscard]] std::string remaining_residuals() const;

  [[nodiscard]] std::string definitions() const;

 private:
  /// What lies below and above a plan's band.
  struct Layers {
    std::string id;
    std::string below;
    std::string above;
    svg::Axis y;
  };

  const Layers& layers(const PredictedCurve& curve);
  [[nodiscard]] std::string band(const PredictedCurve& curve, const std::vector<double>& errors,
                                 const svg::Axis& y, std::string_view colour) const;

  const Study& study_;
  CurveMaker maker_;
  int digits_;
  svg::Axis time_;
  std::map<std::pair<std::string, std::string>, Layers> layers_;  ///< By experiment and output.
  std::size_t shown_readings_ = 0;
};

}  // namespace measopt

#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "report/svg.hpp"

// Charts over time, with a *lane* for each output.
namespace measopt {

/// What the lanes of one chart have in common. Each lane is drawn with its own top at 0.
class LaneChart {
 public:
  static constexpr std::size_t most_lanes = 24;

  /// `legend` takes the page down to `top`. Of `count` lanes, only the first `most_lanes` may be added.
  LaneChart(std::string legend, double top, std::size_t count);

  static svg::Axis time_axis(const std::vector<double>& range) { return {range, 84, svg::width - 24}; }
  /// Such as "B in batch: sampled at ▼ (lab)".
  static std::string title(const std::string& output, const std::string& experiment, bool is_sensed,
                           bool is_sampled, std::vector<std::string> measurements);
  static std::string sample_mark(double x, double height, const std::string& time);

  void add(const std::string& title, const std::string& markup, double height);

  [[nodiscard]] std::string document(const Study& study, const svg::Axis& time, const std::string& quantity,
                                     const std::string& description) const;

 private:
  std::string body_;
  double top_;
  double bottom_;
};

}  // namespace measopt

#include "report/lanes.hpp"

#include <algorithm>

#include "study/field_error.hpp"

namespace measopt {

LaneChart::LaneChart(std::string legend, double top, std::size_t count)
    : body_(std::move(legend)), top_(top), bottom_(top) {
  if (count <= most_lanes) return;
  body_ += svg::text({84, top + 4}, fmt::format("The first {} of {} outputs are shown.", most_lanes, count));
  bottom_ = top_ += 18;
}

std::string LaneChart::title(const std::string& output, const std::string& experiment, bool is_sensed,
                             bool is_sampled, std::vector<std::string> measurements) {
  std::string title = output + (experiment.empty() ? "" : " in " + experiment);
  if (is_sensed) title += ": read at every time";
  if (is_sampled) title += is_sensed ? ", and sampled at ▼" : ": sampled at ▼";
  std::erase(measurements, output);
  std::ranges::sort(measurements);
  return measurements.empty() ? title : title + " (" + listed(measurements) + ")";
}

std::string LaneChart::sample_mark(double x, double height, const std::string& time) {
  return svg::line({x, 0}, {x, height}, "#222") +
         fmt::format(R"(<path d="M{:.1f} 2l-4.5 -8h9z"><title>{}</title></path>)", x, time);
}

void LaneChart::add(const std::string& title, const std::string& markup, double height) {
  body_ += fmt::format(R"svg(<g transform="translate(0 {:.0f})"><g font-weight="600">{}</g>{}</g>)svg",
                       bottom_ + 24, svg::text({84, -11}, title, "start", 85), markup);
  bottom_ += height + 32;
}

std::string LaneChart::document(const Study& study, const svg::Axis& time, const std::string& quantity,
                                const std::string& description) const {
  const std::string label = study.time_unit.empty() ? "Time" : "Time (" + study.time_unit + ")";
  return svg::document(bottom_ + 44, description,
                       body_ + svg::horizontal_axis(time, bottom_ - 4, label) +
                           svg::vertical_label((top_ + bottom_) / 2 + 8,
                                               quantity + (study.scenarios.empty() ? "" : ", scenario 1")));
}

}  // namespace measopt

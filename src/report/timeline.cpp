#include "report/timeline.hpp"

#include "report/words.hpp"

#include <algorithm>
#include <set>

#include "report/svg.hpp"
#include "study/field_error.hpp"
#include "study/selection.hpp"

namespace measopt {
namespace {

constexpr double lane_height = 84;
constexpr double lane_pitch = lane_height + 32;
constexpr std::size_t most_lanes = 24;
constexpr Index most_points = 400;
constexpr Index most_predicted_points = 2000;

svg::Axis time_axis(const std::vector<double>& range) { return {range, 84, svg::width - 24}; }

struct Lane {
  const Output* output;
  int campaign;
  std::set<std::string> readers{};
  std::set<int> samples{};  ///< By slot.
  bool sensed = false;
};

std::vector<Lane> lanes_of(const Catalog& catalog, const Plan& plan) {
  std::vector<Lane> lanes;
  for (const Pick& pick : to_selection(catalog, plan)) {
    const Series& series = catalog.series_of(pick.item);
    const Measurement& given = catalog.measurement(series);
    for (int component = 0; series.times->size() > 1 && component < count_of(given.outputs); ++component) {
      const Output* output = &catalog.output(series, component, 0);
      auto lane = std::ranges::find(lanes, output, &Lane::output);
      if (lane == lanes.end()) lane = lanes.insert(lane, {output, series.campaign});
      if (given.name != output->name) lane->readers.insert(given.name);
      lane->sensed |= series.sensor;
      if (!series.sensor) lane->samples.insert(catalog.items[pick.item].slot);
    }
  }
  std::stable_partition(lanes.begin(), lanes.end(), [](const Lane& lane) { return !lane.samples.empty(); });
  return lanes;
}

std::string lane_title(const Lane& lane, const std::string& experiment) {
  std::string title = lane.output->name + (experiment.empty() ? "" : " in " + experiment) + ": ";
  title += lane.sensed ? "read at every time" : "";
  if (!lane.samples.empty()) title += lane.sensed ? ", and sampled at ▼" : "sampled at ▼";
  return lane.readers.empty() ? title
                              : title + " (" + listed({lane.readers.begin(), lane.readers.end()}) + ")";
}

}  // namespace

Timelines::Timelines(const Study& study, Subject subject)
    : catalog_(study), subject_(subject), predicted_(study), digits_(time_digits(study)) {
  if (study.model && !study.model->states.empty()) time_range_.push_back(0);
  for (const Series& series : catalog_.series)
    time_range_.insert(time_range_.end(), {series.times->front(), series.times->back()});
  time_range_ = {std::ranges::min(time_range_), std::ranges::max(time_range_)};
}

const Timelines::Curves& Timelines::curves(const Output& output, int candidate) {
  if (const auto drawn = curves_.find(&output); drawn != curves_.end()) return drawn->second;
  const bool predictions = subject_ == Subject::predictions;
  const Curve predicted = predictions ? predicted_.of(output, candidate) : Curve{};
  const std::vector<double>& times = predictions ? predicted.times : output.times;
  const Matrix& columns = predictions ? predicted.values : output.rows;
  std::vector<double> extent{columns.data(), columns.data() + columns.size()};
  if (!predictions) extent.push_back(0);
  const svg::Axis x = time_axis(time_range_);
  const svg::Axis y(std::move(extent), lane_height, 0);
  std::string body = svg::vertical_axis(y, x);
  const Index last = columns.rows() - 1;
  const Index steps = std::min(last, predictions ? most_predicted_points : most_points);
  for (Index p = 0; p < columns.cols(); ++p) {
    std::vector<svg::Point> points;
    for (Index k = 0; k <= steps; ++k)
      points.push_back({x(times[k * last / steps]), y(columns(k * last / steps, p))});
    body += svg::curve(points, svg::Pen::numbered(p));
  }
  const std::string id = fmt::format("{}-{:05}", predictions ? "predictions" : "curves", curves_.size());
  return curves_.emplace(&output, Curves{id, fmt::format(R"(<g id="{}">{}</g>)", id, body), y}).first->second;
}

std::string Timelines::chart(const Plan& plan, bool standalone) {
  const Study& study = catalog_.study;
  std::vector<Lane> lanes = lanes_of(catalog_, plan);
  const bool predictions = subject_ == Subject::predictions;
  std::erase_if(lanes, [&](const Lane& lane) { return predictions && lane.output->values.empty(); });
  if (lanes.empty()) return "";
  std::vector<std::pair<std::string, svg::Pen>> names;
  for (const std::string& parameter : study.parameters)
    names.emplace_back(parameter, svg::Pen::numbered(names.size()));
  double y = 18;
  std::string body = predictions ? "" : svg::legend(names, y);
  if (lanes.size() > most_lanes) {
    body += svg::text({84, y + 4},
                      fmt::format("The first {} of {} outputs are shown.", most_lanes, lanes.size()));
    lanes.resize(most_lanes);
    y += 18;
  }
  const double top = y;
  const svg::Axis x = time_axis(time_range_);
  for (const Lane& lane : lanes) {
    const Curves& drawn = curves(*lane.output, catalog_.candidate_of(lane.campaign));
    std::string marks = standalone ? drawn.markup : fmt::format(R"(<use href="#{}"/>)", drawn.id);
    for (const int slot : lane.samples) {
      const double time = lane.output->times[slot];
      marks += svg::line({x(time), 0}, {x(time), lane_height}, "#222") +
               fmt::format(R"(<path d="M{:.1f} 2l-4.5 -8h9z"><title>{}</title></path>)", x(time),
                           figure(time, digits_));
      if (!predictions) continue;
      const double value = lane.output->values[slot];
      marks += fmt::format(
          R"(<circle cx="{:.1f}" cy="{:.1f}" r="4" fill="#D55E00"><title>{:.4g} at {}</title></circle>)",
          x(time), drawn.y(value), value, figure(time, digits_));
    }
    body += fmt::format(
        R"svg(<g transform="translate(0 {:.0f})"><g font-weight="600">{}</g>{}</g>)svg", y + 24,
        svg::text({x.from(), -11}, lane_title(lane, catalog_.campaign_name(lane.campaign)), "start", 85),
        marks);
    y += lane_pitch;
  }
  body +=
      svg::horizontal_axis(x, y - 4, study.time_unit.empty() ? "Time" : "Time (" + study.time_unit + ")") +
      svg::vertical_label((top + y) / 2 + 8, std::string(predictions ? "Prediction" : "Sensitivity") +
                                                 (study.scenarios.empty() ? "" : ", scenario 1"));
  return svg::document(
      y + 44, predictions ? "Samples on the predicted curves" : "Sampling times over the sensitivities",
      body);
}

std::string Timelines::definitions() const {
  std::set<std::string> ordered;
  for (const auto& [output, drawn] : curves_) ordered.insert(drawn.markup);
  std::string all;
  for (const std::string& markup : ordered) all += markup;
  return all;
}

}  // namespace measopt

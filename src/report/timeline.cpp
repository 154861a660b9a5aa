#include "report/timeline.hpp"

#include <algorithm>
#include <set>

#include "report/lanes.hpp"
#include "report/words.hpp"
#include "study/field_error.hpp"
#include "study/selection.hpp"

namespace measopt {
namespace {

constexpr double lane_height = 84;
constexpr Index most_points = 400;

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
      lane->readers.insert(given.name);
      lane->sensed |= series.sensor;
      if (!series.sensor) lane->samples.insert(catalog.items[pick.item].slot);
    }
  }
  std::stable_partition(lanes.begin(), lanes.end(), [](const Lane& lane) { return !lane.samples.empty(); });
  return lanes;
}

}  // namespace

std::vector<double> time_range_of(const Catalog& catalog) {
  std::vector<double> times;
  if (catalog.study.model && !catalog.study.model->states.empty()) times.push_back(0);
  for (const Series& series : catalog.series)
    times.insert(times.end(), {series.times->front(), series.times->back()});
  return {std::ranges::min(times), std::ranges::max(times)};
}

Timelines::Timelines(const Catalog& catalog)
    : catalog_(catalog),
      digits_(time_digits(catalog.study)),
      time_(LaneChart::time_axis(time_range_of(catalog))) {}

const Timelines::Curves& Timelines::curves(const Output& output) {
  if (const auto drawn = curves_.find(&output); drawn != curves_.end()) return drawn->second;
  const Matrix& rows = output.rows;
  std::vector<double> extent{rows.data(), rows.data() + rows.size()};
  extent.push_back(0);
  const svg::Axis y(std::move(extent), lane_height, 0);
  std::string body = svg::vertical_axis(y, time_);
  const Index last = rows.rows() - 1;
  const Index steps = std::min(last, most_points);
  for (Index p = 0; p < rows.cols(); ++p) {
    std::vector<svg::Point> points;
    for (Index k = 0; k <= steps; ++k)
      points.push_back({time_(output.times[k * last / steps]), y(rows(k * last / steps, p))});
    body += svg::curve(points, svg::Pen::numbered(p));
  }
  const std::string id = fmt::format("curves-{:05}", curves_.size());
  return curves_.emplace(&output, Curves{id, fmt::format(R"(<g id="{}">{}</g>)", id, body)}).first->second;
}

std::string Timelines::chart(const Plan& plan, bool standalone) {
  const Study& study = catalog_.study;
  std::vector<Lane> lanes = lanes_of(catalog_, plan);
  if (lanes.empty()) return "";
  std::vector<std::pair<std::string, svg::Pen>> names;
  for (const std::string& parameter : study.parameters)
    names.emplace_back(parameter, svg::Pen::numbered(names.size()));
  double top = 18;
  std::string legend = svg::legend(names, top);
  LaneChart chart(std::move(legend), top, lanes.size());
  lanes.resize(std::min(lanes.size(), LaneChart::most_lanes));
  for (const Lane& lane : lanes) {
    const Curves& drawn = curves(*lane.output);
    std::string marks = standalone ? drawn.markup : fmt::format(R"(<use href="#{}"/>)", drawn.id);
    for (const int slot : lane.samples) {
      const double time = lane.output->times[slot];
      marks += LaneChart::sample_mark(time_(time), lane_height, figure(time, digits_));
    }
    chart.add(LaneChart::title(lane.output->name, catalog_.campaign_name(lane.campaign), lane.sensed,
                               !lane.samples.empty(), {lane.readers.begin(), lane.readers.end()}),
              marks, lane_height);
  }
  return chart.document(study, time_, "Sensitivity", "Sampling times over the sensitivities");
}

std::string Timelines::definitions() const {
  std::set<std::string> ordered;
  for (const auto& [output, drawn] : curves_) ordered.insert(drawn.markup);
  std::string all;
  for (const std::string& markup : ordered) all += markup;
  return all;
}

}  // namespace measopt

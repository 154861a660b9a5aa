#include "report/prediction_charts.hpp"

#include <algorithm>
#include <cmath>

#include "information/learned.hpp"
#include "report/lanes.hpp"
#include "report/timeline.hpp"
#include "report/words.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

constexpr double curve_height = 120;
constexpr double residual_height = 52;
constexpr double residual_gap = 14;
/// Standard errors to either side of a 95% band.
constexpr double band_width = 1.96;
/// A band may widen the axis by this share of the curve's own range, to either side.
constexpr double band_room = 0.3;
constexpr std::size_t most_dots = 2000;
constexpr std::string_view before_colour = "#d9d9d9";
constexpr std::string_view after_colour = "#9fcbe8";
constexpr std::string_view reading_colour = "#222";
constexpr std::string_view sample_colour = "#D55E00";

std::vector<double> range_with_data(const Catalog& catalog) {
  std::vector<double> times = time_range_of(catalog);
  if (!catalog.study.learned) return times;
  for (const Residual& residual : catalog.study.learned->readings)
    times.push_back(residual.reading.time.value_or(no_value));
  return times;
}

std::string dot(svg::Point at, double radius, std::string_view colour, const std::string& title) {
  return fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"><title>{}</title></circle>)", at.x,
                     at.y, radius, colour, escaped(title));
}

/// A dot for each reading that `place` gives one, or for an even choice of very many.
template <class Place>
std::string dots(const std::vector<Residual>& readings, const Place& place) {
  std::string markup;
  const std::size_t stride = 1 + readings.size() / most_dots;
  for (std::size_t k = 0; k < readings.size(); k += stride) {
    const svg::Point at = place(readings[k], k);
    if (std::isfinite(at.x + at.y))
      markup += dot(at, readings.size() > 200 ? 1.5 : 2.8, reading_colour, residual_in_words(readings[k]));
  }
  return markup;
}

/// Residuals in standard deviations, of which 95% belong within the grey stripe.
template <class Across>
std::string residual_strip(const std::vector<Residual>& readings, const svg::Axis& x, double top,
                           double height, const Across& across) {
  double largest = 2.6;
  for (const Residual& own : readings) largest = std::fmax(largest, std::abs(own.standardised));
  const svg::Axis y({-largest, largest}, top + height, top);
  return svg::area({{x.from(), y(band_width)}, {x.to(), y(band_width)}},
                   {{x.from(), y(-band_width)}, {x.to(), y(-band_width)}}, "#f0f0f0") +
         svg::vertical_axis(y, x) + svg::line({x.from(), y(0)}, {x.to(), y(0)}, "#888") +
         dots(readings, [&](const Residual& own, std::size_t k) {
           return svg::Point{x(across(own, k)), y(own.standardised)};
         });
}

bool has_band(const std::vector<double>& errors) {
  return std::ranges::any_of(errors, [](double error) { return error > 0 && error < infinity; });
}

bool has_values(const std::vector<Residual>& readings) {
  return std::ranges::any_of(readings, [](const Residual& own) { return own.reading.value.has_value(); });
}

std::string band_legend(const std::vector<PredictedCurve>& curves, bool has_plan) {
  std::string markup;
  double x = 84;
  const auto add = [&](const std::string& mark, const std::string& label) {
    markup += mark + svg::text({x + 24, 18}, label);
    x += 40 + 6.4 * static_cast<double>(label.size());
  };
  const auto swatch = [&](std::string_view colour) {
    return svg::area({{x, 8}, {x + 18, 8}}, {{x, 20}, {x + 18, 20}}, colour);
  };
  if (std::ranges::any_of(curves, has_band, &PredictedCurve::errors_before))
    add(swatch(before_colour), has_plan ? "95% band before the plan" : "95% band of the prediction");
  if (has_plan && std::ranges::any_of(curves, has_band, &PredictedCurve::errors_after))
    add(swatch(after_colour), "95% band after the plan");
  if (std::ranges::any_of(curves, has_values, &PredictedCurve::readings))
    add(dot({x + 12, 14}, 2.8, reading_colour, ""), "Readings so far");
  return markup;
}

}  // namespace

PredictionCharts::PredictionCharts(const Problem& problem)
    : study_(problem.catalog.study),
      maker_(problem),
      digits_(time_digits(study_)),
      time_(LaneChart::time_axis(range_with_data(problem.catalog))) {}

// It breaks where the prediction is not determined, and bridges times whose error is not known.
std::string PredictionCharts::band(const PredictedCurve& curve, const std::vector<double>& errors,
                                   const svg::Axis& y, std::string_view colour) const {
  std::string markup;
  std::vector<svg::Point> upper;
  std::vector<svg::Point> lower;
  for (std::size_t k = 0; k <= errors.size(); ++k) {
    if (k == errors.size() || std::isinf(errors[k])) {
      markup += svg::area(std::exchange(upper, {}), std::exchange(lower, {}), colour);
    } else if (std::isfinite(errors[k] + curve.values[k])) {
      for (const auto& [edge, side] : {std::pair{&upper, 1}, {&lower, -1}}) {
        edge->push_back({time_(curve.times[k]),
                         std::clamp(y(curve.values[k] + side * band_width * errors[k]), 0.0, curve_height)});
      }
    }
  }
  return markup;
}

const PredictionCharts::Layers& PredictionCharts::layers(const PredictedCurve& curve) {
  const std::pair key{curve.experiment, curve.output};
  if (const auto drawn = layers_.find(key); drawn != layers_.end()) return drawn->second;
  std::vector<double> extent = curve.values;
  for (const Residual& own : curve.readings) extent.push_back(own.reading.value.value_or(no_value));
  std::erase_if(extent, [](double value) { return !std::isfinite(value); });
  const auto [low, high] = std::ranges::minmax(extent);
  const double room = band_room * (high - low);
  for (std::size_t k = 0; k < curve.values.size(); ++k) {
    // Without a band before the plan, some room is kept for those after it.
    const double reach = std::isinf(curve.errors_before[k]) ? room / 3 : band_width * curve.errors_before[k];
    extent.insert(extent.end(), {std::max(curve.values[k] - reach, low - room),
                                 std::min(curve.values[k] + reach, high + room)});
  }
  const svg::Axis y(std::move(extent), curve_height, 0);
  std::vector<svg::Point> points;
  points.reserve(curve.times.size());
  for (std::size_t k = 0; k < curve.times.size(); ++k)
    points.push_back({time_(curve.times[k]), y(curve.values[k])});
  const std::string readings = dots(curve.readings, [&](const Residual& own, std::size_t /*k*/) {
    return svg::Point{time_(own.reading.time.value_or(no_value)), y(own.reading.value.value_or(no_value))};
  });
  return layers_
      .emplace(key, Layers{fmt::format("predictions-{:05}", layers_.size()),
                           svg::vertical_axis(y, time_) + band(curve, curve.errors_before, y, before_colour),
                           svg::curve(svg::simplified(points), svg::Pen::numbered(0)) + readings, y})
      .first->second;
}

std::string PredictionCharts::of_plan(const Plan& plan, bool standalone) {
  std::vector<PredictedCurve> curves = maker_.of_plan(plan, LaneChart::most_lanes);
  if (curves.empty()) return "";
  LaneChart chart(band_legend(curves, true), 30, maker_.left_out() + curves.size());
  for (const PredictedCurve& curve : curves) {
    const Layers& drawn = layers(curve);
    std::string marks = standalone ? drawn.below : fmt::format(R"(<use href="#{}-below"/>)", drawn.id);
    marks += band(curve, curve.errors_after, drawn.y, after_colour);
    marks += standalone ? drawn.above : fmt::format(R"(<use href="#{}"/>)", drawn.id);
    for (const double time : curve.samples) {
      const double value = curve.values[nearest_slot(curve.times, time)];
      marks += LaneChart::sample_mark(time_(time), curve_height, figure(time, digits_)) +
               dot({time_(time), drawn.y(value)}, 4, sample_colour,
                   fmt::format("{:.4g} at {}", value, figure(time, digits_)));
    }
    chart.add(LaneChart::title(curve.output, curve.experiment, curve.is_sensed, !curve.samples.empty(),
                               curve.measurements),
              marks, curve_height);
  }
  return chart.document(study_, time_, "Prediction", "Samples on the predicted curves");
}

std::string PredictionCharts::of_data() {
  const std::vector<PredictedCurve> curves = maker_.of_data({}, {}, LaneChart::most_lanes);
  if (curves.empty()) return "";
  LaneChart chart(band_legend(curves, false), 30, maker_.left_out() + curves.size());
  shown_readings_ = 0;
  for (const PredictedCurve& curve : curves) {
    const Layers& drawn = layers(curve);
    shown_readings_ += curve.readings.size();
    std::string marks = drawn.below + drawn.above;
    double height = curve_height;
    if (has_values(curve.readings)) {
      marks += residual_strip(
          curve.readings, time_, height + residual_gap, residual_height,
          [](const Residual& own, std::size_t /*k*/) { return own.reading.time.value_or(no_value); });
      height += residual_gap + residual_height;
    }
    chart.add(LaneChart::title(curve.output, curve.experiment, false, false, {}) +
                  (height > curve_height ? ", and below it the residuals in standard deviations" : ""),
              marks, height);
  }
  return chart.document(study_, time_, "Reading", "The readings so far on the predicted curves");
}

std::string PredictionCharts::remaining_residuals() const {
  if (!study_.learned) return "";
  const std::vector<Residual>& readings = study_.learned->readings;
  if (shown_readings_ == readings.size() || !has_values(readings)) return "";
  const svg::Axis x = LaneChart::time_axis({1, static_cast<double>(readings.size())});
  constexpr double top = 12;
  constexpr double bottom = top + curve_height;
  return svg::document(
      bottom + 52, "The residuals of all readings",
      residual_strip(readings, x, top, curve_height,
                     [](const Residual& /*own*/, std::size_t k) { return static_cast<double>(k + 1); }) +
          svg::horizontal_axis(x, bottom + 4, "Reading, in the order of the table") +
          svg::vertical_label((top + bottom) / 2, "Residual / std"));
}

std::string PredictionCharts::definitions() const {
  std::string all;
  for (const auto& [key, drawn] : layers_)
    all += fmt::format(R"(<g id="{0}-below">{1}</g><g id="{0}">{2}</g>)", drawn.id, drawn.below, drawn.above);
  return all;
}

}  // namespace measopt

#include "report/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "numerics/linalg.hpp"
#include "report/svg.hpp"
#include "report/words.hpp"

namespace measopt {
namespace {

using svg::Axis;
using svg::Pen;
using svg::Point;

constexpr double plot_height = 270;

std::string in_currency(const Study& study, const std::string& label) {
  return study.currency.empty() ? label : label + " (" + study.currency + ")";
}

/// The indices of the results that have a plan, by rising budget.
std::vector<int> planned(const Sweep& sweep) {
  std::vector<int> indices;
  for (int k = 0; k < count_of(sweep.results); ++k) {
    if (sweep.results[k].has_plan()) indices.push_back(k);
  }
  std::ranges::stable_sort(indices, {}, [&](int k) { return sweep.results[k].budget; });
  return indices;
}

/// Axes around some curves, under their legend.
struct Plot {
  Plot(const std::vector<std::vector<Point>>& curves, const std::vector<std::pair<std::string, Pen>>& names)
      : body(svg::legend(names, top)),
        x(coordinates(curves, &Point::x), 84, svg::width - 24),
        y(coordinates(curves, &Point::y), top + plot_height, top) {
    body += svg::vertical_axis(y, x);
    for (std::size_t k = 0; k < curves.size(); ++k) {
      std::vector<Point> points;
      for (const Point& point : curves[k]) points.push_back({x(point.x), y(point.y)});
      body += svg::curve(points, names[k].second);
    }
  }

  static std::vector<double> coordinates(const std::vector<std::vector<Point>>& curves, double Point::*axis) {
    std::vector<double> values;
    for (const auto& curve : curves) {
      for (const Point& point : curve) values.push_back(point.*axis);
    }
    return values;
  }

  [[nodiscard]] std::string finish(const std::string& x_label, const std::string& y_label) const {
    return svg::document(y.from() + 48, y_label + " against " + x_label,
                         body + svg::horizontal_axis(x, y.from(), x_label) +
                             svg::vertical_label((y.from() + y.to()) / 2, y_label));
  }

  double top = 18;
  std::string body;
  Axis x;
  Axis y;
};

}  // namespace

std::string trade_off_chart(const Study& study, const Sweep& sweep, const Sweep& relaxed, int recommended,
                            const Objective& objective) {
  const std::vector<int> order = planned(sweep);
  double best = -infinity;
  for (const int k : order) best = std::max(best, objective.score_of(sweep.results[k].objective));
  const bool as_share = objective.traits().homogeneous;
  const auto height = [&](double value) {
    return as_share ? 100 * objective.efficiency(objective.score_of(value), best) : value;
  };
  std::vector<Point> staircase;
  for (const int k : order) {
    if (!staircase.empty()) staircase.push_back({sweep.results[k].cost, staircase.back().y});
    staircase.push_back({sweep.results[k].cost, height(sweep.results[k].objective)});
  }
  std::vector<Point> bound;
  for (const int k : planned(relaxed))
    bound.push_back({relaxed.results[k].budget, height(relaxed.results[k].bound)});
  const Pen pen = Pen::numbered(0);
  std::vector<std::pair<std::string, Pen>> names{{"Best plan", pen}};
  if (!bound.empty()) names.push_back({"Bound, if fractions could be bought", {"#666", "6 4"}});
  Plot plot(bound.empty() ? std::vector<std::vector<Point>>{staircase} : std::vector{staircase, bound},
            names);
  for (const int k : order) {
    const Result& result = sweep.results[k];
    const Point at{plot.x(result.cost), plot.y(height(result.objective))};
    if (!std::isfinite(at.y)) continue;
    plot.body += fmt::format(
        R"(<circle data-plan="{}" cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}" stroke="transparent" stroke-width="6"><title>{}</title></circle>)",
        k, at.x, at.y, order.size() > 60 ? 2.5 : 4.5, pen.colour,
        escaped(money(study, result.cost) + ": " + plan_summary(result.plan)));
    if (k != recommended) continue;
    const bool left = at.x < svg::width - 160;
    plot.body +=
        fmt::format(
            R"(<circle cx="{:.1f}" cy="{:.1f}" r="9" fill="none" stroke="#D55E00" stroke-width="2"/>)", at.x,
            at.y) +
        svg::text({at.x + (left ? 10 : -10), at.y + 24}, "Recommended", left ? "start" : "end");
  }
  return plot.finish(in_currency(study, "Cost"),
                     as_share ? "Information (% of the best plan's)" : sweep.criterion);
}

std::string strategy_chart(const Study& study, const std::vector<const Sweep*>& sweeps,
                           double Precision::*figure, const std::string& label) {
  std::vector<std::vector<Point>> curves;
  std::vector<std::pair<std::string, Pen>> names;
  std::vector<std::size_t> whole;
  for (const Sweep* sweep : sweeps) {
    if (sweep->results.empty()) continue;
    if (!sweep->relaxed) whole.push_back(curves.size());
    names.emplace_back("Best by " + sweep->criterion + (sweep->relaxed ? ", relaxed" : ""),
                       Pen{Pen::numbered(whole.size() - 1).colour, sweep->relaxed ? "6 4" : "none"});
    curves.emplace_back();
    for (const int k : planned(*sweep))
      curves.back().push_back({sweep->results[k].budget, sweep->results[k].precision.*figure});
  }
  Plot plot(curves, names);
  // Shapes tell the criteria apart in grey print too.
  constexpr std::array shapes{"m-3 -3h6v6h-6z", "m0 -4.5l4.5 8h-9z", "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z"};
  for (std::size_t criterion = 0; criterion < whole.size(); ++criterion) {
    const std::size_t k = whole[criterion];
    for (const Point& point : curves[k]) {
      if (!std::isfinite(point.y) || curves[k].size() > 60) continue;
      plot.body += fmt::format(R"(<path d="M{:.1f} {:.1f}{}" fill="{}"/>)", plot.x(point.x), plot.y(point.y),
                               shapes.at(criterion % shapes.size()), names[k].second.colour);
    }
  }
  return plot.finish(in_currency(study, "Budget"), label);
}

std::string selection_map(const Study& study, const Sweep& sweep) {
  constexpr double left = 170;
  constexpr double top = 32;
  constexpr double pitch = 20;
  constexpr std::size_t always_listed = 30;
  constexpr std::size_t most_listed = 100;
  const std::vector<int> order = planned(sweep);
  std::map<std::string, std::map<int, std::size_t>> samples;
  std::set<std::string> left_out;
  for (const int k : order) {
    for (const PlanEntry& entry : sweep.results[k].plan) {
      if (samples.size() < most_listed || samples.contains(entry.measurement)) {
        samples[entry.measurement][k] += entry.times.size();
      } else {
        left_out.insert(entry.measurement);
      }
    }
  }
  const double cell = std::min(60.0, (svg::width - 24 - left) / std::max(1, count_of(order)));
  const auto rectangle = [](Point at, Point size, const std::string& attributes) {
    return fmt::format(R"(<rect x="{:.2f}" y="{:.1f}" width="{:.2f}" height="{:.1f}" {}/>)", at.x, at.y,
                       size.x, size.y, attributes);
  };
  const std::string sensor_fill = R"(fill="#0072B2")";
  const std::string sample_fill = R"(fill="#F2C14E")";
  std::string body = rectangle({left, 8}, {14, 12}, sensor_fill) + svg::text({left + 20, 18}, "Sensor") +
                     rectangle({left + 90, 8}, {14, 12}, sample_fill) +
                     svg::text({left + 110, 18}, cell >= 14 ? "Samples, with their number" : "Samples");
  double y = top;
  if (!left_out.empty()) {
    body +=
        svg::text({left, y + 12}, fmt::format("The first {} of the {} measurements to be chosen are shown.",
                                              samples.size(), samples.size() + left_out.size()));
    y += pitch;
  }
  for (const Measurement& measurement : study.measurements) {
    if (!samples.contains(measurement.name) && study.measurements.size() > always_listed) continue;
    body += svg::text({left - 8, y + 14}, measurement.name, "end", 22) +
            rectangle({left, y + 1}, {cell * count_of(order), pitch - 2}, R"(fill="#f3f3f3")");
    const auto& counts = samples[measurement.name];
    for (int column = 0; column < count_of(order); ++column) {
      const auto found = counts.find(order[column]);
      if (found == counts.end()) continue;
      const double x = left + column * cell;
      const int first = column;  // Narrow cells touch, so a run of them is one rectangle.
      while (cell < 8 && column + 1 < count_of(order) && counts.contains(order[column + 1])) ++column;
      body += rectangle({x, y + 1}, {cell * (column - first + 1) - (cell >= 8 ? 1 : 0), pitch - 2},
                        found->second == 0 ? sensor_fill : sample_fill);
      if (found->second > 0 && cell >= 14)
        body += svg::text({x + cell / 2, y + 14.5}, std::to_string(found->second), "middle");
    }
    y += pitch;
  }
  const int stride = static_cast<int>(std::ceil(60 / cell));
  for (int column = 0; column < count_of(order); ++column) {
    const double x = left + column * cell;
    body += rectangle({x, top}, {cell, y - top},
                      fmt::format(R"(fill="transparent" data-plan="{}")", order[column]));
    if (column % stride != 0) continue;
    body += svg::line({x + cell / 2, y}, {x + cell / 2, y + 4}, "#333") +
            svg::text({x + cell / 2, y + 18}, money({}, sweep.results[order[column]].budget), "middle");
  }
  body += svg::text({left + cell * count_of(order) / 2, y + 38},
                    in_currency(study, "Budget") + ", a column for each plan", "middle");
  return svg::document(y + 48, "Measurements chosen at each budget", body);
}

}  // namespace measopt

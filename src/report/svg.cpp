#include "report/svg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "report/words.hpp"

namespace measopt {

std::string escaped(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    if (std::string_view("<>&\"'{").find(letter) != std::string_view::npos) {
      result += fmt::format("&#{};", int{letter});
    } else {
      result += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;  // XML has no control characters.
    }
  }
  return result;
}

namespace svg {
namespace {

constexpr std::string_view ink = "#333";

double round_step(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

std::string tick_label(double value) {
  const bool whole = std::abs(value) >= 1000 && std::abs(value) < 1e7 && value == std::round(value);
  return whole ? (value < 0 ? "-" : "") + money({}, std::abs(value)) : figure(value, 13);
}

std::string point_list(const std::vector<Point>& points) {
  std::string list;
  for (const Point& point : points) {
    if (std::isfinite(point.x) && std::isfinite(point.y))
      list += fmt::format("{:.1f},{:.1f} ", point.x, point.y);
  }
  return list;
}

}  // namespace

Pen Pen::numbered(std::size_t index) {
  constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"};
  constexpr std::array patterns{"none", "7 3", "2 3", "9 3 2 3", "14 4"};
  return {colours.at(index % colours.size()), patterns.at(index % patterns.size())};
}

Axis::Axis(std::vector<double> values, double page_from, double page_to)
    : page_from_(page_from), page_to_(page_to) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (!values.empty()) {
    low_ = std::ranges::min(values);
    high_ = std::ranges::max(values);
  }
  const double size = std::max(std::abs(low_), std::abs(high_));
  // Only a horizontal axis has room for the digits of times such as 1700000000.1.
  const double least_range = page_from < page_to ? 1e-11 : 1e-5;
  const double margin =
      high_ - low_ > least_range * size + 1e-300 ? 0.04 * (high_ - low_) : 0.05 * (size > 1e-300 ? size : 1);
  low_ -= margin;
  high_ += margin;
  const bool long_labels = high_ - low_ < 1e-4 * size;
  const double per_tick =
      page_from < page_to ? (long_labels ? 130 : 70) : std::min(32.0, (page_from - page_to) / 5);
  const double step = round_step((high_ - low_) * per_tick / std::abs(page_to - page_from));
  for (auto k = static_cast<long>(std::ceil(low_ / step)); static_cast<double>(k) * step <= high_; ++k) {
    ticks_.push_back(static_cast<double>(k) * step);
  }
}

double Axis::operator()(double value) const {
  return page_from_ + (page_to_ - page_from_) * (value - low_) / (high_ - low_);
}

std::string text(Point at, const std::string& content, std::string_view anchor, std::size_t most) {
  std::string shown = escaped(content);
  if (character_count(content) > most) {
    std::size_t length = 0;
    while (character_count(content.substr(0, length + 1)) < most) ++length;
    shown = fmt::format("{}…<title>{}</title>", escaped(content.substr(0, length)), shown);
  }
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", at.x, at.y, anchor, shown);
}

std::string line(Point from, Point to, std::string_view colour) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}"/>)", from.x, from.y, to.x, to.y,
                     colour);
}

std::string curve(const std::vector<Point>& points, const Pen& pen) {
  return fmt::format(
      R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="1.8" stroke-dasharray="{}"/>)",
      point_list(points), pen.colour, pen.dashes);
}

// From the last point that was kept, the points so far allow a narrowing fan of slopes. A point is kept when
// the next one leaves it.
std::vector<Point> simplified(std::vector<Point> points) {
  constexpr double unseen = 0.15;
  std::erase_if(points, [](const Point& point) { return !std::isfinite(point.x + point.y); });
  if (points.size() < 3) return points;
  std::vector<Point> kept{points[0]};
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  for (std::size_t k = 1; k + 1 < points.size(); ++k) {
    const auto slope_to = [&](const Point& point, double offset) {
      return (point.y + offset - kept.back().y) / (point.x - kept.back().x);
    };
    least = std::max(least, slope_to(points[k], -unseen));
    most = std::min(most, slope_to(points[k], unseen));
    if (const double next = slope_to(points[k + 1], 0); next >= least && next <= most) continue;
    kept.push_back(points[k]);
    least = -(most = HUGE_VAL);
  }
  kept.push_back(points.back());
  return kept;
}

std::string area(const std::vector<Point>& upper, const std::vector<Point>& lower, std::string_view colour) {
  if (upper.size() < 2) return "";
  std::vector<Point> back = simplified(lower);
  std::ranges::reverse(back);
  return fmt::format(R"(<polygon points="{}{}" fill="{}"/>)", point_list(simplified(upper)), point_list(back),
                     colour);
}

std::string horizontal_axis(const Axis& axis, double y, const std::string& label) {
  std::string body = line({axis.from(), y}, {axis.to(), y}, ink);
  for (const double tick : axis.ticks())
    body += line({axis(tick), y}, {axis(tick), y + 4}, ink) +
            text({axis(tick), y + 18}, tick_label(tick), "middle");
  return body + text({(axis.from() + axis.to()) / 2, y + 38}, label, "middle");
}

std::string vertical_axis(const Axis& axis, const Axis& across) {
  std::string body = line({across.from(), axis.from()}, {across.from(), axis.to()}, ink);
  for (const double tick : axis.ticks()) {
    body += line({across.from(), axis(tick)}, {across.to(), axis(tick)}, "#e4e4e4") +
            text({across.from() - 6, axis(tick) + 4}, tick_label(tick), "end");
  }
  return body;
}

std::string vertical_label(double middle, const std::string& label) {
  return fmt::format(R"svg(<g transform="translate(16 {:.1f}) rotate(-90)">{}</g>)svg", middle,
                     text({0, 0}, label, "middle", 48));
}

std::string legend(const std::vector<std::pair<std::string, Pen>>& entries, double& y) {
  constexpr double left = 84;
  constexpr std::size_t longest = 40;
  std::string body;
  double x = left;
  for (const auto& [name, pen] : entries) {
    const double needed = 54 + 7.0 * static_cast<double>(std::min(character_count(name), longest));
    if (x > left && x + needed > width) {
      x = left;
      y += 18;
    }
    body += curve({{x, y - 4}, {x + 28, y - 4}}, pen) + text({x + 34, y}, name, "start", longest);
    x += needed;
  }
  y += 16;
  return body;
}

std::string document(double height, const std::string& title, const std::string& body) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1:.0f}" width="{0}" height="{1:.0f}" role="img" aria-label="{2}" )"
      R"(font-family="system-ui, sans-serif" font-size="12.5" fill="{3}"><rect width="100%" height="100%" fill="#fff"/>{4}</svg>)",
      width, height, escaped(title), ink, body);
}

}  // namespace svg
}  // namespace measopt

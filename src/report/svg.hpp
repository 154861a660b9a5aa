#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace measopt {

/// Text that stays text in HTML and SVG, inside an attribute too.
std::string escaped(std::string_view text);

namespace svg {

inline constexpr double width = 760;

struct Point {
  double x = 0;
  double y = 0;
};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, each with a dash pattern of its own.
struct Pen {
  std::string_view colour;
  std::string_view dashes;

  static Pen numbered(std::size_t index);
};

/// Maps data to a stretch of the page, and chooses round ticks.
class Axis {
 public:
  /// Spans the finite `values`.
  Axis(std::vector<double> values, double page_from, double page_to);

  double operator()(double value) const;
  [[nodiscard]] const std::vector<double>& ticks() const { return ticks_; }
  [[nodiscard]] double from() const { return page_from_; }
  [[nodiscard]] double to() const { return page_to_; }

 private:
  double page_from_;
  double page_to_;
  double low_ = 0;
  double high_ = 1;
  std::vector<double> ticks_;
};

/// `anchor` is start, middle or end. Text longer than `most` characters is cut, and shown whole on hover.
std::string text(Point at, const std::string& content, std::string_view anchor = "start",
                 std::size_t most = 120);
std::string line(Point from, Point to, std::string_view colour);
/// Skips points that are not finite.
std::string curve(const std::vector<Point>& points, const Pen& pen);
/// Without the points that lie too near the line through those that stay to be seen, and those that are not
/// finite.
std::vector<Point> simplified(std::vector<Point> points);
/// Fills the room between two lines. Empty if they have fewer than two points.
std::string area(const std::vector<Point>& upper, const std::vector<Point>& lower, std::string_view colour);
std::string horizontal_axis(const Axis& axis, double y, const std::string& label);
/// With grid lines across `across`.
std::string vertical_axis(const Axis& axis, const Axis& across);
std::string vertical_label(double middle, const std::string& label);
/// Lays the entries out in rows from `y` on, and moves `y` below them.
std::string legend(const std::vector<std::pair<std::string, Pen>>& entries, double& y);
std::string document(double height, const std::string& title, const std::string& body);

}  // namespace svg
}  // namespace measopt

#include "report/site_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "numerics/linalg.hpp"
#include "study/sites.hpp"

namespace measopt {
namespace {

constexpr double map_left = 84;
constexpr double map_top = 40;
constexpr double map_width = svg::width - map_left - 70;
constexpr double tallest_map = 440;
constexpr double lowest_map = 60;
/// Candidates closer together than this on the page share a dot, which keeps a page small.
constexpr double dot_pitch = 4;
constexpr int most_labels = 40;

struct Extent {
  const char* name;
  int axis;
  double low = infinity;
  double high = -infinity;

  [[nodiscard]] double size() const { return high - low; }

  /// A stretch of the page at this scale, with the extent in its middle.
  [[nodiscard]] svg::Axis on_page(double from, double to, double scale) const {
    const double half = std::abs(to - from) / scale / 2;
    return {{(low + high) / 2 - half, (low + high) / 2 + half}, from, to};
  }
};

}  // namespace

SiteMap::SiteMap(const Study& study) : study_(study) {
  std::vector<Extent> extents{{"x", 0}, {"y", 1}, {"z", 2}};
  for (const Measurement& given : study.measurements) {
    if (!has_site(given)) continue;
    for (Extent& extent : extents) {
      extent.low = std::min(extent.low, site_of(given).at(extent.axis));
      extent.high = std::max(extent.high, site_of(given).at(extent.axis));
    }
  }
  if (extents[0].size() < 0) return;
  extents.erase(std::ranges::min_element(extents.rbegin(), extents.rend(), {}, &Extent::size).base() - 1);
  if (extents[0].size() == 0 && extents[1].size() > 0) std::swap(extents[0], extents[1]);
  const bool is_flat = extents[1].size() == 0;
  const double scale =
      extents[0].size() == 0 ? 1 : std::min(map_width / extents[0].size(), tallest_map / extents[1].size());
  bottom_ = map_top + std::max(lowest_map, scale * extents[1].size());
  const svg::Axis across = extents[0].on_page(map_left, map_left + map_width, scale);
  const svg::Axis up = extents[1].on_page(bottom_, map_top, scale);
  scale_ = (across(extents[0].high) - across(extents[0].high - map_width / scale)) * scale / map_width;
  std::set<std::pair<long, long>> taken;
  std::string dots;
  for (const Measurement& given : study.measurements) {
    if (!has_site(given)) continue;
    const svg::Point at = places_[given.name] = {across(site_of(given).at(extents[0].axis)),
                                                 up(site_of(given).at(extents[1].axis))};
    if (taken.emplace(std::lround(at.x / dot_pitch), std::lround(at.y / dot_pitch)).second)
      dots += fmt::format("M{:.1f} {:.1f}h0", at.x, at.y);
  }
  background_ = fmt::format(
      R"(<g id="sites">{}{}<path d="{}" stroke="#b4b4b4" stroke-width="{}" stroke-linecap="round"/></g>)",
      is_flat
          ? ""
          : svg::vertical_axis(up, across) + svg::vertical_label((map_top + bottom_) / 2, extents[1].name),
      svg::horizontal_axis(across, bottom_, extents[0].name), dots, taken.size() > 2000 ? 2 : 5);
}

std::string SiteMap::chart(const Plan& plan, bool standalone) const {
  if (places_.empty()) return "";
  std::set<std::string> chosen;
  for (const PlanEntry& entry : plan) {
    if (places_.contains(entry.measurement)) chosen.insert(entry.measurement);
  }
  const double radius = scale_ * study_.limits.min_distance / 2;
  std::string rings;
  std::string marks;
  for (const std::string& name : chosen) {
    const svg::Point at = places_.at(name);
    if (radius > 0)
      rings += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>)", at.x, at.y,
                           std::min(radius, svg::width));
    marks +=
        fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="5.5" fill="#D55E00"><title>{}</title></circle>)",
                    at.x, at.y, escaped(name));
    if (count_of(chosen) <= most_labels) marks += svg::text({at.x + 7, at.y - 7}, name, "start", 14);
  }
  const std::string caption = fmt::format("{} of {} sites are chosen.{}", chosen.size(), places_.size(),
                                          radius > 0 ? " The rings are min_distance across." : "");
  return svg::document(
      bottom_ + 48, "Map of the chosen sites",
      fmt::format(
          R"({}<g fill="#D55E00" fill-opacity="0.08" stroke="#D55E00" stroke-opacity="0.4">{}</g>{}{})",
          standalone ? background_ : R"(<use href="#sites"/>)", rings, marks,
          svg::text({map_left, 16}, caption)));
}

}  // namespace measopt

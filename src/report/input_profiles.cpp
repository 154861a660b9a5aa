#include "report/input_profiles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "report/svg.hpp"
#include "report/words.hpp"

namespace measopt {
namespace {

constexpr double profile_height = 110;
constexpr int most_profiles = 12;

/// Without the points that lie level between their neighbours, which is nearly all of a stepped input's.
std::vector<svg::Point> corners_of(const Curve& curve, const svg::Axis& x, const svg::Axis& y) {
  std::vector<svg::Point> points;
  const Index last = curve.values.rows() - 1;
  for (Index k = 0; k <= last; ++k) {
    if (k == 0 || k == last || curve.values(k - 1) != curve.values(k) ||
        curve.values(k) != curve.values(k + 1))
      points.push_back({x(curve.times[k]), y(curve.values(k))});
  }
  return points;
}

}  // namespace

std::string InputProfiles::chart(const Result& result) {
  if (!study_.model || study_.model->inputs.empty()) return "";
  std::vector<std::pair<std::string, svg::Pen>> names;
  std::vector<const std::map<std::string, Curve>*> shown;
  std::vector<double> times;
  for (const ChosenExperiment& experiment : result.experiments) {
    const auto found = std::ranges::find(study_.experiments, experiment.name, &Experiment::name);
    if (found == study_.experiments.end() || count_of(shown) == most_profiles) continue;
    const auto [curves, is_new] = by_experiment_.try_emplace(experiment.name);
    if (is_new) curves->second = input_curves(study_, static_cast<int>(found - study_.experiments.begin()));
    if (curves->second.empty()) continue;
    names.emplace_back(short_name(result, experiment), svg::Pen::numbered(shown.size()));
    shown.push_back(&curves->second);
    const std::vector<double>& own = curves->second.begin()->second.times;
    times.insert(times.end(), {own.front(), own.back()});
  }
  if (shown.empty()) return "";
  double top = 18;
  std::string body = svg::legend(names, top);
  if (shown.size() < result.experiments.size()) {
    body += svg::text({84, top + 4}, fmt::format("{} of the {} experiments are shown.", shown.size(),
                                                 result.experiments.size()));
    top += 18;
  }
  const svg::Axis x(times, 84, svg::width - 24);
  for (const Input& input : study_.model->inputs) {
    std::vector<double> values;
    for (const auto* curves : shown)
      std::ranges::copy(curves->at(input.name).values.reshaped(), std::back_inserter(values));
    const svg::Axis y(std::move(values), top + 12 + profile_height, top + 12);
    body += svg::vertical_axis(y, x);
    body += svg::vertical_label(top + 12 + profile_height / 2, input.name);
    for (std::size_t k = 0; k < shown.size(); ++k)
      body += svg::curve(corners_of(shown[k]->at(input.name), x, y), names[k].second);
    top += profile_height + 24;
  }
  body +=
      svg::horizontal_axis(x, top - 4, study_.time_unit.empty() ? "Time" : "Time (" + study_.time_unit + ")");
  return svg::document(top + 44, "The inputs in each experiment", body);
}

}  // namespace measopt

#include "study/sites.hpp"

#include <algorithm>

#include "study/catalog.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

std::string coordinates_of(const Measurement& given) {
  std::vector<std::string> names;
  if (given.x) names.emplace_back("x");
  if (given.y) names.emplace_back("y");
  if (given.z) names.emplace_back("z");
  return listed(names);
}

}  // namespace

Sites::Sites(const Study& study) : places_(study.measurements.size(), -1) {
  double largest = 0;
  for (int m = 0; m < count_of(study.measurements); ++m) {
    const Measurement& given = study.measurements[m];
    if (!has_site(given)) continue;
    places_[m] = count_of(measurements_);
    measurements_.push_back(m);
    for (const double coordinate : positions_.emplace_back(site_of(given)))
      largest = std::max(largest, std::abs(coordinate));
    const Measurement& first = study.measurements[measurements_[0]];
    if (!given.x != !first.x || !given.y != !first.y || !given.z != !first.z) {
      reject(measurement_field(m, "name"),
             "'{}' has {}, but '{}' has {}; give all sites the same coordinates", given.name,
             coordinates_of(given), first.name, coordinates_of(first));
    }
  }
  const double least = study.limits.min_distance;
  if (least == 0 && study.errors.correlation_length == 0) return;
  if (measurements_.empty()) {
    reject(
        least > 0 ? "limits.min_distance" : "errors.correlation_length",
        "no measurement has a site; give them x, y or z, as keys or as columns of the file of [candidates]");
  }
  reach_ = least - std::clamp(2 * time_rounding(largest, 0), least * slack, least / 2);
  tree_ = PointTree(positions_);
}

}  // namespace measopt

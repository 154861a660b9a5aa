#pragma once

#include <string>
#include <unordered_map>

#include "measopt/result.hpp"
#include "report/svg.hpp"

namespace measopt {

/// Draws a plan's sites among all candidates, to scale. Of three coordinates it shows the two that vary most.
/// The candidates are defined once and used by every plan's map.
class SiteMap {
 public:
  explicit SiteMap(const Study& study);

  /// Empty if the study has no sites. A map that is not `standalone` needs `definitions`.
  [[nodiscard]] std::string chart(const Plan& plan, bool standalone) const;
  [[nodiscard]] const std::string& definitions() const { return background_; }

 private:
  const Study& study_;
  std::unordered_map<std::string, svg::Point> places_;  ///< On the page, by measurement.
  double scale_ = 1;                                    ///< Page units for each unit of length.
  double bottom_ = 0;
  std::string background_;
};

}  // namespace measopt

#pragma once

#include <map>
#include <string>

#include "measopt/result.hpp"
#include "prepare/curves.hpp"
#include "report/svg.hpp"
#include "study/catalog.hpp"

namespace measopt {

/// Draws when a plan samples, over the predictions or the sensitivities of the outputs that it reads, a lane
/// for each. The curves are defined once and used by every plan's chart.
class Timelines {
 public:
  enum class Subject { predictions, sensitivities };

  Timelines(const Study& study, Subject subject);

  /// Empty if the plan reads nothing that varies in time, or nothing with that subject. A chart that is not
  /// `standalone` needs `definitions`.
  std::string chart(const Plan& plan, bool standalone);

  /// The curves of all charts so far.
  [[nodiscard]] std::string definitions() const;

 private:
  struct Curves {
    std::string id;
    std::string markup;
    svg::Axis y;
  };

  const Curves& curves(const Output& output, int candidate);

  Catalog catalog_;
  Subject subject_;
  PredictedCurves predicted_;
  int digits_;
  std::vector<double> time_range_;
  std::map<const Output*, Curves> curves_;
};

}  // namespace measopt

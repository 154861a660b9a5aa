#pragma once

#include <map>
#include <string>

#include "measopt/result.hpp"
#include "report/svg.hpp"
#include "study/catalog.hpp"

namespace measopt {

/// The first and the last time of all that a study offers, from 0 if it is integrated.
std::vector<double> time_range_of(const Catalog& catalog);

/// Draws when a plan samples, over the sensitivities of the outputs that it reads. The curves are defined
/// once and used by every plan's chart.
class Timelines {
 public:
  /// The catalog must outlive it.
  explicit Timelines(const Catalog& catalog);

  /// Empty if the plan reads nothing that varies in time. A chart that is not `standalone` needs
  /// `definitions`.
  std::string chart(const Plan& plan, bool standalone);

  /// The curves of all charts so far.
  [[nodiscard]] std::string definitions() const;

 private:
  struct Curves {
    std::string id;
    std::string markup;
  };

  const Curves& curves(const Output& output);

  const Catalog& catalog_;
  int digits_;
  svg::Axis time_;
  std::map<const Output*, Curves> curves_;
};

}  // namespace measopt

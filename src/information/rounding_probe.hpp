#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "information/fisher_information.hpp"

namespace measopt {

/// Shows what rounding does to a figure, by computing it again from *twins* of the study, whose numbers are
/// moved at random in their last bits (Vignes 1993). The twins are made when first asked for.
class RoundingProbe {
 public:
  /// An error is taken as this many times the furthest that a twin moves the figure.
  static constexpr double safety = 2;

  RoundingProbe(const Study& study, const FisherInformation& model);
  ~RoundingProbe();

  /// About how much the correlations of the errors, and variation, can magnify rounding.
  [[nodiscard]] double correlation_condition() const { return correlation_condition_; }

  [[nodiscard]] std::vector<const FisherInformation*> twins() const;

 private:
  struct Twin;

  const Study& study_;
  double correlation_condition_ = 1;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Twin>> twins_;
};

}  // namespace measopt

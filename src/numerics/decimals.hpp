#pragma once

#include "numerics/linalg.hpp"

namespace measopt {

/// The shortest format in which some numbers could have been printed: to so many significant digits, or to so
/// many decimals. Whichever it was, the coarser of the two bounds each number's rounding.
class DecimalFormat {
 public:
  /// Computed numbers don't all come out with this few digits by chance.
  static constexpr int surely_short = 12;

  void widen_for(const Vector& numbers);
  [[nodiscard]] int digits() const { return digits_; }

  /// Numbers with one or two digits, such as 0, −1 and 0.25, are more likely meant exactly.
  [[nodiscard]] bool looks_rounded() const { return digits_ > 2; }

  /// Half a unit of each number's last place.
  [[nodiscard]] Vector rounding_of(const Vector& numbers) const;

 private:
  int digits_ = 0;
  int last_place_ = std::numeric_limits<double>::max_exponent10;  ///< As a power of 10.
};

/// To the 15 digits that a spreadsheet shows, which takes off what a change of unit adds to a short number.
Vector as_displayed(Vector numbers);

}  // namespace measopt

#include "numerics/decimals.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace measopt {
namespace {

constexpr int full_digits = std::numeric_limits<double>::max_digits10;

}  // namespace

void DecimalFormat::widen_for(const Vector& numbers) {
  for (Index i = 0; i < numbers.size() && digits_ < full_digits; ++i) {
    if (numbers(i) == 0) continue;
    std::array<char, 32> text{};
    char* end = std::to_chars(text.data(), text.data() + text.size(), std::abs(numbers(i)),
                              std::chars_format::scientific)
                    .ptr;
    const char* mark = std::find(text.data(), end, 'e');
    const int digits = std::max(1, static_cast<int>(mark - text.data()) - 1);
    int exponent = 0;
    std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
    digits_ = std::max(digits_, digits);
    last_place_ = std::min(last_place_, exponent + 1 - digits);
  }
}

Vector DecimalFormat::rounding_of(const Vector& numbers) const {
  if (digits_ >= full_digits) return epsilon / 2 * numbers.cwiseAbs();
  if (digits_ == 0) return Vector::Zero(numbers.size());
  const double finest = std::pow(10.0, last_place_) / 2;
  const double by_decimals_below = std::pow(10.0, last_place_ + digits_);
  return numbers.cwiseAbs().unaryExpr([&](double size) {
    return size < by_decimals_below ? finest : std::pow(10.0, std::floor(std::log10(size)) + 1 - digits_) / 2;
  });
}

Vector as_displayed(Vector numbers) {
  for (double& number : numbers) {
    std::array<char, 32> text{};
    const char* end = std::to_chars(text.data(), text.data() + text.size(), number,
                                    std::chars_format::scientific, std::numeric_limits<double>::digits10 - 1)
                          .ptr;
    std::from_chars(text.data(), end, number);
  }
  return numbers;
}

}  // namespace measopt

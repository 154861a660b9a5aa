#include "study_file/grid.hpp"

#include <cmath>

#include "measopt/io.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "study/value_checks.hpp"
#include "tables/number.hpp"
#include "tables/text.hpp"

namespace measopt {

std::vector<double> grid_by_count(double start, double stop, double count, int most,
                                  const std::string& field) {
  if (!(stop >= start)) reject(field, "the grid stops at {}, before its start {}; swap them", stop, start);
  if (count > most) reject(field, "the grid has {:.15g} points; use at most {}", count, most);
  if (!(count >= 1) || count != std::floor(count) || (count == 1) != (start == stop)) {
    reject(field, "count is {}; give a whole number of at least 2, or 1 if start and stop are equal", count);
  }
  const double unit = std::max(std::abs(start), std::abs(stop)) < 1e6 ? 1e9 : 1e3;
  std::vector<double> points(static_cast<std::size_t>(count), stop);
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const double point = start + (stop - start) * static_cast<double>(i) / (count - 1);
    // A point that is a short decimal but for rounding becomes that decimal: 0.3, not 0.30000000000000004.
    const double tidy = std::round(point * unit) / unit;
    points[i] = std::abs(tidy - point) <= 1e-15 * std::max(std::abs(point), std::abs(start)) ? tidy : point;
  }
  return points;
}

std::vector<double> grid_by_step(double start, double stop, double step, int most, const std::string& field) {
  if (!(step > 0)) reject(field, "step is {}; give a number above 0", step);
  const double steps = (stop - start) / step;
  if (steps > 0 && steps < most &&
      std::abs(steps - std::round(steps)) > 1e-6 + time_rounding(start, stop) / step) {
    reject(field, "steps of {} from {} miss {}, and both ends are included; stop at {:.15g} or {:.15g}", step,
           start, stop, start + step * std::floor(steps), start + step * std::ceil(steps));
  }
  return grid_by_count(start, stop, std::round(steps) + 1, most, field);
}

std::optional<std::string> budgets_warning(const std::string& text) {
  constexpr std::string_view digits = "0123456789";
  const std::string padded = " " + text + " ";
  for (std::size_t mark = 0; (mark = padded.find_first_of(",.", mark + 1)) != std::string::npos;) {
    const std::size_t start = padded.find_last_not_of(digits, mark - 1) + 1;
    const std::string head = padded.substr(start, mark - start);
    const std::string tail = padded.substr(mark + 1, padded.find_first_not_of(digits, mark + 1) - mark - 1);
    // A rising list such as 100,200 is taken at its word.
    const bool is_list = padded[mark] == ',' && head.size() == 3 && head < tail;
    if (head.empty() || head.size() > 3 || head[0] == '0' || tail.size() != 3 || padded[start - 1] == '.' ||
        is_list)
      continue;
    return fmt::format("the budget {0}{1}{2} is read as {3}; if it separates thousands, write {0}{2}", head,
                       padded[mark], tail,
                       padded[mark] == ',' ? fmt::format("two budgets, {} and {}", head, tail) : "a decimal");
  }
  return std::nullopt;
}

std::vector<double> parse_budgets(const std::string& text) {
  const bool is_grid = text.find(':') != std::string::npos;
  const char separator = is_grid ? ':' : ',';
  std::vector<double> numbers;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    const std::string_view part = trim(std::string_view(text).substr(start, end - start));
    const auto number = plain_number(part);
    // "1,000" would otherwise be read as two budgets.
    if (!number || (start > 0 && part.size() == 3 && part[0] == '0' && part[1] != '.')) {
      reject("budgets",
             "'{}' is not a list of budgets; write 1000,1400 or 1000:5000:400, with no separator between "
             "thousands",
             excerpt(text));
    }
    numbers.push_back(*number);
    start = end + 1;
  }
  check_budgets(numbers, "budgets");
  if (!is_grid) return numbers;
  if (numbers.size() != 3)
    reject("budgets", "'{}' is not a grid of budgets; write start:stop:step", excerpt(text));
  return grid_by_step(numbers[0], numbers[1], numbers[2], capacity::budgets, "budgets");
}

}  // namespace measopt

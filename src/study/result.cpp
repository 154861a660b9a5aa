#include "measopt/result.hpp"

#include <algorithm>
#include <array>

namespace measopt {

bool Sweep::has_plan() const { return std::ranges::any_of(results, &Result::has_plan); }

std::string to_string(Status status) {
  constexpr std::array names{"optimal",    "time_limit",     "interrupted",
                             "infeasible", "unidentifiable", "unproved"};
  return names.at(static_cast<std::size_t>(status));
}

std::string to_string(Information information) {
  return information == Information::exact ? "exact" : "pairwise";
}

}  // namespace measopt

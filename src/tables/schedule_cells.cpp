#include "tables/schedule_cells.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/text.hpp"

namespace measopt {

SavedNames::SavedNames(const Study& study) {
  for (const Measurement& given : study.measurements) measurements_.add(given.name);
  for (std::string family; const Experiment& given : study.experiments) {
    experiments_.add(given.name);
    if (!given.ranges.empty() && std::exchange(family, given.family) != given.family)
      experiments_.add(family);
  }
}

void SavedNames::Spellings::add(const std::string& name) {
  const std::string saved(trim(printable(name, "\t\n")));
  if (saved == name) {
    plain.insert(name);
  } else if (const auto [known, is_new] = changed.emplace(saved, name); !is_new) {
    known->second = saved;  // Two are saved alike, so it is left unknown.
  }
}

std::string SavedNames::Spellings::meant_by(std::string_view cell) const {
  std::string saved(cell);
  const auto found = changed.find(saved);
  if (found == changed.end()) return saved;
  if (plain.contains(saved))
    reject("plan", "'{}' and '{}' look the same in a table; rename one in the study", saved, found->second);
  return found->second;
}

std::string SavedNames::experiment(std::string_view cell) const {
  std::string whole = experiments_.meant_by(cell);
  const std::size_t open = cell.rfind('(');
  if (whole != cell || open == std::string_view::npos) return whole;
  const std::string_view family = trim(cell.substr(0, open));
  const std::string meant = experiments_.meant_by(family);
  return meant == family ? whole : fmt::format("{} {}", meant, cell.substr(open));
}

bool check_action(const Table& table, int row, int column) {
  constexpr std::array stems{"skip",   "omit",    "drop",      "remov",  "delet", "cancel",
                             "ignor",  "exclud",  "uninstall", "no ",    "not ",  "none ",
                             "don't ", "do not ", "off ",      "false ", "0 "};
  const std::string action = lower_case(table.cell(row, column));
  const std::string spaced = action + " ";
  if (std::ranges::any_of(stems, [&](const char* stem) { return spaced.starts_with(stem); })) {
    table.fail(row, column,
               fmt::format("the action is '{}', but every row is part of the plan; remove the row",
                           excerpt(action)));
  }
  return is_missing(action) || action == "sample" || action == "install";
}

int runs_in(const Table& table, int row, int column) {
  const double runs = table.number(row, column);
  if (!(runs >= 1 && runs <= capacity::runs && runs == std::floor(runs)))
    table.fail(
        row, column,
        fmt::format("runs is {}; give a whole number from 1 to {}, or remove the row", runs, capacity::runs));
  return static_cast<int>(runs);
}

}  // namespace measopt

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>
#include <unordered_set>

#include "files/files.hpp"
#include "measopt/io.hpp"
#include "prepare/further_candidates.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/selection.hpp"
#include "study/times.hpp"
#include "tables/columns.hpp"
#include "tables/text.hpp"
#include "tables/units.hpp"
#include "tables/workbook.hpp"

namespace measopt {
namespace {

/// Holds plans against a study. A candidate within ranges may be one that the study has yet to compute.
class PlanResolver {
 public:
  explicit PlanResolver(const Study& study) : catalog_(study), widened_(study) {}

  [[nodiscard]] const Study& study() const { return catalog_.study; }

  /// In the study's own order, times and names.
  Plan resolved(const Plan& plan) {
    const Plan named = widened_.admit(plan);
    const auto as_in = [&](const Catalog& catalog) { return to_plan(catalog, to_selection(catalog, named)); };
    return &widened_.study() == &study() ? as_in(catalog_) : as_in(Catalog(widened_.study()));
  }

 private:
  Catalog catalog_;
  StudyForPlans widened_;
};

Plan choose_plan(const std::map<double, Plan>& plans, std::optional<double> budget) {
  if (plans.empty()) throw InputError("the file holds no plan; give one with at least one measurement");
  if (!budget && plans.size() == 1) return plans.begin()->second;
  std::vector<std::string> budgets;
  for (const auto& [own, plan] : plans) {
    if (budget && std::abs(own - *budget) <= slack * own) return plan;
    budgets.push_back(fmt::format("{:.12g}", own));
  }
  throw InputError(
      fmt::format("the file holds plans for the budgets {}; say which budget is meant", listed(budgets)));
}

/// Every row is part of the plan, so a row that says otherwise can't pass. Whether the action is a usual one.
bool check_action(const Table& table, int row, int column) {
  constexpr std::array stems{"skip",   "omit",    "drop",      "remov",  "delet", "cancel",
                             "ignor",  "exclud",  "uninstall", "no ",    "not ",  "none ",
                             "don't ", "do not ", "off ",      "false ", "0 "};
  const std::string action = lower_case(table.cell(row, column));
  if (std::ranges::any_of(stems,
                          [spaced = action + " "](const char* stem) { return spaced.starts_with(stem); })) {
    table.fail(row, column,
               fmt::format("the action is '{}', but every row is part of the plan; remove the row",
                           excerpt(action)));
  }
  return is_missing(action) || action == "sample" || action == "install";
}

/// A cell holds a name with its control characters spelled out, and without the spaces at its ends.
class SavedNames {
 public:
  void add(const std::string& name) {
    const std::string saved(trim(printable(name, "\t\n")));
    if (saved == name) {
      plain_.insert(name);
    } else if (const auto [known, is_new] = changed_.emplace(saved, name); !is_new) {
      known->second = saved;  // Two are saved alike, so it is left unknown.
    }
  }

  [[nodiscard]] std::string meant_by(std::string_view cell) const {
    std::string saved(cell);
    const auto found = changed_.find(saved);
    if (found == changed_.end()) return saved;
    if (plain_.contains(saved)) {
      reject("plan", "'{}' and '{}' look the same in a table; rename one in the study", saved, found->second);
    }
    return found->second;
  }

 private:
  std::unordered_set<std::string> plain_;
  std::unordered_map<std::string, std::string> changed_;
};

/// Likewise for a candidate within ranges, whose name begins with that of its family.
std::string experiment_meant(const SavedNames& names, std::string_view cell) {
  std::string whole = names.meant_by(cell);
  const std::size_t open = cell.rfind('(');
  if (whole != cell || open == std::string_view::npos) return whole;
  const std::string_view family = trim(cell.substr(0, open));
  const std::string meant = names.meant_by(family);
  return meant == family ? whole : fmt::format("{} {}", meant, cell.substr(open));
}

int runs_in(const Table& table, int row, int column) {
  const double runs = table.number(row, column);
  if (!(runs >= 1 && runs <= capacity::runs && runs == std::floor(runs)))
    table.fail(
        row, column,
        fmt::format("runs is {}; give a whole number from 1 to {}, or remove the row", runs, capacity::runs));
  return static_cast<int>(runs);
}

std::map<double, Plan> schedules(const Table& table, PlanResolver& resolver, std::optional<double> budget) {
  const Study& study = resolver.study();
  Columns columns(table);
  const int name_column =
      columns.require("measurement", "a plan has the header measurement,time, with no time for a sensor");
  const auto time_column = columns.claim_time();
  const auto experiment_column = columns.claim("experiment");
  const auto runs_column = columns.claim("runs");
  const auto budget_column = columns.claim("budget");
  const auto action_column = columns.claim("action");
  columns.claim_indexes();
  columns.finish("put remarks, in words, under 'note', and repeat a row for a replicate",
                 {"time", "experiment", "runs", "budget"});
  SavedNames measurements;
  SavedNames experiments;
  for (const Measurement& given : study.measurements) measurements.add(given.name);
  for (std::string family; const Experiment& given : study.experiments) {
    experiments.add(given.name);
    if (!given.ranges.empty() && std::exchange(family, given.family) != given.family) experiments.add(family);
  }
  bool warned = false;
  std::map<double, Plan> plans;
  if (table.rows() == 0) plans[budget.value_or(0)] = {};
  for (int row = 0; row < table.rows(); ++row) {
    PlanEntry entry{std::string(table.text(row, name_column))};
    if (action_column && !check_action(table, row, *action_column) && !std::exchange(warned, true)) {
      table.warn(row, *action_column,
                 "the action is neither 'install' nor 'sample', and is ignored; remove any row that is no "
                 "part of the plan");
    }
    if (time_column && !is_missing(table.cell(row, *time_column)))
      entry.times = {table.number(row, *time_column)};
    if (experiment_column && !(study.experiments.empty() && is_missing(table.cell(row, *experiment_column))))
      entry.experiment = table.cell(row, *experiment_column);
    if (runs_column && !is_missing(table.cell(row, *runs_column)))
      entry.runs = runs_in(table, row, *runs_column);
    try {
      entry.measurement = measurements.meant_by(entry.measurement);
      entry.experiment = experiment_meant(experiments, entry.experiment);
      resolver.resolved({entry});
    } catch (const InputError& error) {
      table.fail(row, error.what());
    }
    plans[budget_column ? table.number(row, *budget_column) : budget.value_or(0)].push_back(std::move(entry));
  }
  return plans;
}

}  // namespace

Plan parse_plan(const Study& study, std::string bytes, const std::string& name, std::optional<double> budget,
                Origin* origin) {
  PlanResolver resolver(study);
  Origin read;
  const std::string text =
      is_workbook(bytes) ? std::move(bytes) : decode_text(std::move(bytes), name, read.warnings);
  const bool is_json = trim(text).starts_with('{');
  std::map<double, Plan> plans;
  if (!is_json) plans = schedules(Table(text, name, {"measurement", true}, &read), resolver, budget);
  std::ranges::move(unit_warnings(read.tables, study.time_unit), std::back_inserter(read.warnings));
  for (const std::string& warning : read.warnings) {
    if (origin != nullptr) origin->warnings.push_back(printable(warning));
  }
  try {
    if (is_json) {
      const Sweep sweep = sweep_from_json(text);
      for (const Result& result : sweep.results) {
        if (!sweep.relaxed && std::isfinite(result.budget) && (result.has_plan() || !result.plan.empty()))
          plans[result.budget] = result.plan;
      }
    }
    return resolver.resolved(choose_plan(plans, budget));
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what());
  }
}

Plan read_plan(const Study& study, const std::filesystem::path& path, std::optional<double> budget,
               Origin* origin) {
  return parse_plan(study, read_bytes(TableName(path.string()).file, capacity::table_bytes), path.string(),
                    budget, origin);
}

}  // namespace measopt

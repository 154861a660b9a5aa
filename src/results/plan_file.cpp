#include <algorithm>
#include <map>

#include "files/files.hpp"
#include "measopt/io.hpp"
#include "prepare/further_candidates.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/selection.hpp"
#include "study/times.hpp"
#include "tables/columns.hpp"
#include "tables/schedule_cells.hpp"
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
  columns.claim("value", "readings, ignored");
  columns.claim_indexes();
  columns.finish("put remarks, in words, under 'note', and repeat a row for a replicate",
                 {"time", "experiment", "runs", "budget"});
  const SavedNames names(study);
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
      entry.measurement = names.measurement(entry.measurement);
      entry.experiment = names.experiment(entry.experiment);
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

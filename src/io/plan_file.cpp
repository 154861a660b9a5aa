#include "io/plan_file.hpp"

#include <algorithm>
#include <map>

#include "io/files.hpp"
#include "measopt/io.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/selection.hpp"
#include "study/times.hpp"
#include "tables/table.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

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

std::map<double, Plan> schedules(const Table& table, const Catalog& catalog, std::optional<double> budget) {
  const int name_column =
      table.require("measurement", "a plan has the header measurement,time, with no time for a sensor");
  const auto time_column = table.find("time");
  const auto experiment_column = table.find("experiment");
  const auto budget_column = table.find("budget");
  const auto action_column = table.find("action");
  for (int column = 0; column < table.columns(); ++column) {
    const bool known = column == name_column || column == time_column || column == experiment_column ||
                       column == budget_column || column == action_column;
    if (!known && !table.is_row_counter(column)) {
      table.fail(
          Table::header, column,
          "a plan has no such column; put remarks, in words, under 'note', and repeat a row for a replicate");
    }
  }
  std::map<double, Plan> plans;
  if (table.rows() == 0) plans[budget.value_or(0)] = {};
  for (int row = 0; row < table.rows(); ++row) {
    PlanEntry entry{std::string(table.text(row, name_column))};
    if (time_column && !table.cell(row, *time_column).empty())
      entry.times = {table.number(row, *time_column)};
    if (experiment_column) entry.experiment = table.cell(row, *experiment_column);
    try {
      to_selection(catalog, {entry});
    } catch (const InputError& error) {
      table.fail(row, error.what());
    }
    plans[budget_column ? table.number(row, *budget_column) : budget.value_or(0)].push_back(std::move(entry));
  }
  return plans;
}

}  // namespace

Plan parse_plan(const Study& study, std::string bytes, const std::string& name,
                std::optional<double> budget) {
  const Catalog catalog(study);
  const std::string text = decode_text(std::move(bytes), name);
  const bool is_json = trim(text).starts_with('{');
  std::map<double, Plan> plans;
  if (!is_json) plans = schedules(Table(text, name, "measurement"), catalog, budget);
  try {
    if (is_json) {
      const Sweep sweep = sweep_from_json(text);
      for (const Result& result : sweep.results) {
        if (!sweep.relaxed && std::isfinite(result.budget) && (result.has_plan() || !result.plan.empty()))
          plans[result.budget] = result.plan;
      }
    }
    return to_plan(catalog, to_selection(catalog, choose_plan(plans, budget)));
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what());
  }
}

Plan read_plan(const Study& study, const std::filesystem::path& path, std::optional<double> budget) {
  return parse_plan(study, read_bytes(path, capacity::table_bytes), path.string(), budget);
}

std::string schedule_csv(const Sweep& sweep) {
  if (sweep.relaxed)
    throw InputError("a relaxation has fractions and no plan to schedule; solve without relaxing");
  const bool several = sweep.results.size() > 1;
  const bool experiments = std::ranges::any_of(
      sweep.results, [](const Result& r) { return !r.plan.empty() && !r.plan[0].experiment.empty(); });
  std::string text = std::string(several ? "budget," : "") + (experiments ? "experiment," : "") +
                     "time,measurement,action\n";
  std::vector<double> written;
  for (const Result& result : sweep.results) {
    if (std::ranges::count(written, result.budget) > 0) continue;  // Repeated rows would read as replicates.
    written.push_back(result.budget);
    std::multimap<std::pair<std::string, double>, std::string> lines;
    for (const PlanEntry& entry : result.plan) {
      const std::string prefix = (several ? fmt::format("{},", result.budget) : "") +
                                 (experiments ? csv_text(entry.experiment) + "," : "");
      if (entry.times.empty())
        lines.insert({{entry.experiment, -infinity},
                      fmt::format("{},{},install\n", prefix, csv_text(entry.measurement))});
      for (const double time : entry.times)
        lines.insert({{entry.experiment, time},
                      fmt::format("{}{},{},sample\n", prefix, time, csv_text(entry.measurement))});
    }
    for (const auto& [order, line] : lines) text += line;
  }
  return text;
}

}  // namespace measopt

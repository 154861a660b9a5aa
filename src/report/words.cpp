#include "report/words.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "measopt/criterion.hpp"
#include "numerics/linalg.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

std::string sampling_times(const Study& study, const std::vector<double>& times, int digits) {
  std::map<double, int> counts;
  for (const double time : times) ++counts[time];
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [time, count] : counts)
    parts.push_back(figure(time, digits) + (count > 1 ? fmt::format(" ({} times)", count) : ""));
  return study.time_unit.empty() ? "t = " + listed(parts) : listed(parts) + " " + study.time_unit;
}

std::string proof_in_words(const Result& result) {
  if (!result.has_plan()) return fmt::format("No plan ({}): {}.", to_string(result.status), result.message);
  if (result.status != Status::optimal && std::isnan(result.gap))
    return fmt::format("Not proved best ({}): {}.", to_string(result.status), result.message);
  if (result.status != Status::optimal)
    return fmt::format("Not proved best ({}, gap {}): {}.", to_string(result.status), percent(result.gap),
                       result.message);
  if (result.gap > 1e-7)
    return fmt::format("Proved: no plan within the budget is more than {} better.", percent(result.gap));
  return "Proved optimal: no plan within the budget is better.";
}

}  // namespace

std::string standard_error(double value) { return std::isinf(value) ? "not determined" : figure(value); }

std::string relative_error(double share) {
  if (!std::isfinite(share)) return standard_error(share);
  return (share >= 1 && share < 1e4 ? fmt::format("{:.0f}", 100 * share) : figure(100 * share, 3)) + "%";
}

std::string money(const Study& study, double amount) {
  if (std::isnan(amount)) return "-";
  std::string digits = fmt::format("{:.10g}", amount);
  if (digits.find('e') == std::string::npos) {
    for (std::size_t at = std::min(digits.find('.'), digits.size()); at > 3; at -= 3)
      digits.insert(at - 3, ",");
  }
  const bool is_sign =
      study.currency == "$" || study.currency == "€" || study.currency == "£" || study.currency == "¥";
  return is_sign || study.currency.empty() ? study.currency + digits : digits + " " + study.currency;
}

std::string figure(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}g}", value + 0.0, digits);
}

std::string percent(double share) {
  if (!std::isfinite(share)) return "-";
  return share > 1e-7 && share < 1e-3 ? fmt::format("{:.1g}%", 100 * share)
                                      : fmt::format("{:.{}f}%", 100 * share, std::abs(share) <= 1e-7 ? 0 : 1);
}

int time_digits(const Study& study) {
  double finest = 1;
  for (const Sensitivities& table : study.sensitivities) {
    for (const Output& output : table.outputs) {
      const std::vector<double>& times = output.times;
      for (std::size_t k = 1; k < times.size(); ++k)
        finest = std::min(finest,
                          (times[k] - times[k - 1]) / std::max(std::abs(times[k]), std::abs(times[k - 1])));
      if (!times.empty() && std::abs(times[0]) >= 1e6) finest = std::min(finest, 1 / std::abs(times[0]));
    }
  }
  return static_cast<int>(std::clamp(3 - std::floor(std::log10(finest)), 6.0, 15.0));
}

bool is_timeless(const Study& study) {
  return std::ranges::all_of(study.sensitivities, [](const Sensitivities& table) {
    return std::ranges::all_of(table.outputs, &Output::timeless);
  });
}

std::string criterion_meaning(const std::string& criterion) {
  for (const CriterionInfo& info : criteria()) {
    if (info.name == criterion) return info.description;
  }
  return criterion;
}

std::string criterion_line(const Sweep& sweep) {
  const std::string meaning = criterion_meaning(sweep.criterion);
  return fmt::format("Criterion {}{}, {}, with {} information{}", sweep.criterion,
                     meaning == sweep.criterion ? "" : ": " + meaning,
                     sweep.minimised ? "minimised" : "maximised", to_string(sweep.information),
                     sweep.relaxed ? ", relaxed" : "");
}

std::string verdict(const Result& result) {
  return proof_in_words(result) + (result.warning.empty() ? "" : fmt::format(" But {}.", result.warning));
}

std::vector<std::string> instructions(const Study& study, const Plan& plan) {
  std::vector<std::string> lines;
  const int digits = time_digits(study);
  const bool timeless = is_timeless(study);
  const bool has_families =
      std::ranges::any_of(study.experiments, [](const Experiment& own) { return !own.family.empty(); });
  for (const Installation& shared : study.installations) {
    const auto uses = [&](const PlanEntry& entry) {
      return std::ranges::count(shared.measurements, entry.measurement) > 0;
    };
    if (std::ranges::any_of(plan, uses)) lines.push_back(fmt::format("Install {}.", shared.name));
  }
  for (auto first = plan.begin(); first != plan.end();) {
    const auto last = std::find_if(
        first, plan.end(), [&](const PlanEntry& entry) { return entry.experiment != first->experiment; });
    std::string where = first->experiment.empty() ? "" : fmt::format(" in experiment {}", first->experiment);
    if (const int runs = first->runs.value_or(1); first->runs || has_families) {
      lines.push_back(
          fmt::format("Run {} {}.", first->experiment, runs > 1 ? fmt::format("{} times", runs) : "once"));
      where = runs > 1 ? " in each of those runs" : " in that run";
    }
    std::vector<std::string> sensors;
    for (auto entry = first; entry != last; ++entry) {
      if (entry->times.empty()) sensors.push_back(entry->measurement);
    }
    if (!sensors.empty())
      lines.push_back(fmt::format("{} the sensor{} {}{}.", where.empty() ? "Install" : "Use",
                                  sensors.size() > 1 ? "s" : "", listed(sensors), where));
    for (; first != last; ++first) {
      if (first->times.empty()) continue;
      const std::string when = !timeless ? " at " + sampling_times(study, first->times, digits)
                               : first->times.size() > 1 ? fmt::format(" {} times", first->times.size())
                                                         : "";
      lines.push_back(fmt::format("Sample {}{}{}.", first->measurement, where, when));
    }
  }
  if (plan.empty()) lines.emplace_back("Measure nothing.");
  return lines;
}

std::string plan_summary(const Plan& plan) {
  constexpr int most_named = 40;
  std::string text;
  for (const std::string* experiment = nullptr; const PlanEntry& entry : plan) {
    if (&entry - plan.data() == most_named)
      return fmt::format("{} and {} more", text, count_of(plan) - most_named);
    const bool opens =
        !entry.experiment.empty() && (experiment == nullptr || *experiment != entry.experiment);
    if (experiment != nullptr) text += opens ? "; " : ", ";
    if (opens && entry.runs > 1) text += fmt::format("{} runs of ", entry.runs.value_or(1));
    text += (opens ? entry.experiment + ": " : "") + entry.measurement +
            (entry.times.empty() ? "" : fmt::format(" ×{}", entry.times.size()));
    experiment = &entry.experiment;
  }
  return plan.empty() ? "nothing" : text;
}

std::string combination(const std::vector<std::string>& parameters, const std::vector<double>& weights,
                        double negligible) {
  std::multimap<double, std::size_t, std::greater<>> by_size;
  for (std::size_t p = 0; p < std::min(weights.size(), parameters.size()); ++p) {
    if (std::abs(weights[p]) > negligible) by_size.emplace(std::abs(weights[p]), p);
  }
  std::string text;
  for (const auto& [size, p] : by_size) {
    if (weights[p] < 0 || !text.empty())
      text += fmt::format(fmt::runtime(text.empty() ? "{}" : " {} "), weights[p] < 0 ? '-' : '+');
    text += (figure(size, 2) == "1" ? "" : figure(size, 2) + " ") + parameters[p];
  }
  return text;
}

Cells budget_cells(const Study& study, const Sweep& sweep) {
  Cells cells{
      {"Budget", "Cost", sweep.criterion, "Gap", "Status", sweep.relaxed ? "Items with a share" : "Plan"}};
  for (int k = 0; const Result& result : sweep.results) {
    const std::string plan =
        sweep.relaxed ? std::to_string(result.fractions.size()) : plan_summary(result.plan);
    cells.push_back(
        {money(study, result.budget), money(study, result.cost), figure(result.objective, 7),
         percent(result.gap),
         to_string(result.status) + (sweep.knee == k++ && sweep.results.size() > 1 ? ", knee" : ""),
         result.has_plan() ? plan : result.message});
  }
  return cells;
}

Cells error_cells(const Study& study, const Precision& precision, const std::vector<double>& before) {
  const bool relative = precision.relative_standard_errors.size() == study.parameters.size();
  const bool both = relative && precision.absolute_standard_errors.size() == study.parameters.size();
  Cells cells{{"Parameter", "Standard error"}};
  if (before.size() == study.parameters.size())
    cells[0] = {"Parameter", "Standard error now", "After this plan"};
  const bool compares = cells[0].size() > 2;
  if (both) cells[0].emplace_back("In its own unit");
  for (std::size_t p = 0; p < study.parameters.size(); ++p) {
    const double after = precision.standard_errors.at(p);
    const auto in_words = [&](double error) {
      return relative && !std::isinf(error)
                 ? relative_error(precision.relative_standard_errors[p] * (error / after))
                 : standard_error(error);
    };
    cells.push_back({study.parameters[p]});
    if (compares) cells.back().push_back(in_words(before[p]));
    cells.back().push_back(in_words(after));
    if (!both) continue;
    const double own = precision.absolute_standard_errors[p];
    cells.back().push_back(std::isinf(own) ? "-" : figure(own));
  }
  return cells;
}

Cells variation_cells(const Study& study, const Result& result) {
  Cells cells{{"Variation of", "Variance", "Its standard error"}};
  for (std::size_t k = 0; k < std::min(study.variation.size(), result.variation_standard_errors.size());
       ++k) {
    const auto& [parameter, variance, scale] = study.variation[k];
    const double error = result.variation_standard_errors[k];
    cells.push_back({(scale == Scale::relative ? "ln " : "") + parameter, figure(variance),
                     std::isnan(error) ? "too many readings to say" : relative_error(error)});
  }
  return cells;
}

Cells experiment_cells(const Result& result) {
  Cells cells{{"Experiment", "Runs"}};
  for (const ChosenExperiment& experiment : result.experiments) {
    for (const NamedValue& condition : experiment.conditions) {
      if (std::count(cells[0].begin() + 2, cells[0].end(), condition.name) == 0)
        cells[0].push_back(condition.name);
    }
  }
  for (const ChosenExperiment& experiment : result.experiments) {
    cells.push_back({short_name(result, experiment), std::to_string(experiment.runs)});
    for (std::size_t column = 2; column < cells[0].size(); ++column) {
      const auto found = std::ranges::find(experiment.conditions, cells[0][column], &NamedValue::name);
      cells.back().push_back(found == experiment.conditions.end() ? "-" : figure(found->value, 9));
    }
  }
  return cells;
}

std::string short_name(const Result& result, const ChosenExperiment& experiment) {
  if (experiment.family.empty()) return experiment.name;
  const auto number = std::ranges::count(result.experiments.data(), &experiment + 1, experiment.family,
                                         &ChosenExperiment::family);
  return std::ranges::count(result.experiments, experiment.family, &ChosenExperiment::family) == 1
             ? experiment.family
             : fmt::format("{} {}", experiment.family, number);
}

Cells contribution_cells(const Study& study, const Result& result) {
  Cells cells{{"Without", "Saves", "Loses"}};
  for (const Contribution& part : result.contributions) {
    cells.push_back({part.measurement, money(study, part.saving),
                     part.efficiency_without == 0 ? "everything" : percent(1 - part.efficiency_without)});
  }
  return cells;
}

Cells scenario_cells(const Result& result) {
  Cells cells{{"Scenario", "This plan", "Its own optimum", "Efficiency"}};
  for (const ScenarioOutcome& part : result.scenarios) {
    const bool found = !std::isnan(part.optimum);
    const std::string optimum =
        found ? figure(part.optimum, 6) + (part.proved ? "" : ", not proved") : "not searched";
    cells.push_back(
        {part.scenario, figure(part.objective, 6), optimum,
         (part.proved || std::isnan(part.efficiency) ? "" : "at least ") + percent(part.efficiency)});
  }
  return cells;
}

Cells all_criteria_cells(const Precision& precision) {
  return {{"D", "trace", "A", "E", "Condition number"},
          {figure(precision.log_det, 6), figure(precision.trace, 6), figure(precision.trace_inverse, 6),
           figure(precision.smallest_eigenvalue, 6), figure(precision.condition_number)}};
}

std::size_t character_count(const std::string& text) {
  return std::ranges::count_if(text,
                               [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; });
}

}  // namespace measopt

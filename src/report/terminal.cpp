#include <algorithm>
#include <set>

#include "measopt/report.hpp"
#include "numerics/linalg.hpp"
#include "report/fit_words.hpp"
#include "study/field_error.hpp"
#include "study/sites.hpp"
#include "tables/reading_text.hpp"

namespace measopt {
namespace {

/// `alignment` has 'l' or 'r' for each column; its last letter holds for any further ones.
std::string aligned(Cells cells, std::string_view alignment) {
  std::vector<std::size_t> widths(cells[0].size());
  for (auto& row : cells) {
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], character_count(row[c] = printable(row[c])));
  }
  std::string text;
  for (const auto& row : cells) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(widths[c] - character_count(row[c]), ' ');
      text +=
          "  " + (alignment[std::min(c, alignment.size() - 1)] == 'l' ? row[c] + padding : padding + row[c]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string line_of(const std::string& text) { return text.empty() ? "" : text + "\n"; }

std::string heading(const Study& study, const Sweep& sweep) {
  return line_of(study.title) + criterion_line(sweep) + "\n" + line_of(values_used(study)) + "\n";
}

std::string steps(const Study& study, const Plan& plan) {
  std::string text;
  for (const std::string& line : instructions(study, plan)) text += "  " + printable(line) + "\n";
  return text;
}

/// The cells have a row for each parameter, with its name first.
Cells with_correlations(Cells cells, const Matrix& correlations) {
  constexpr int widest = 10;
  const int size = count_of(cells) - 1;
  const int shown = size > 1 && size <= widest ? size - 1 : 0;
  for (int q = 0; q < shown; ++q) cells[0].push_back((q == 0 ? "Correlation with " : "") + cells[q + 1][0]);
  for (int p = 0; p < size; ++p) {
    for (int q = 0; q < std::min(p, shown); ++q)
      cells[p + 1].push_back(std::isnan(correlations(p, q)) ? "-"
                                                            : fmt::format("{:.3f}", correlations(p, q)));
  }
  return cells;
}

std::string precision_text(const Study& study, const Precision& precision,
                           const std::vector<double>& before = {}) {
  const Cells cells = with_correlations(error_cells(study, precision, before), precision.correlations);
  return (study.scenarios.empty() ? "" : "In the scenario where the plan does worst:\n") +
         aligned(cells, "lr") +
         "\nWorst-determined direction: " + combination(study.parameters, precision.weakest_direction, 0.05) +
         "\n\n" + aligned(all_criteria_cells(precision), "r");
}

std::string details(const Study& study, const Result& result) {
  std::string text = "\n" + precision_text(study, result.precision, result.standard_errors_before);
  if (!result.variation_standard_errors.empty()) text += "\n" + aligned(variation_cells(study, result), "lr");
  if (result.contributions.size() > 1) text += "\n" + aligned(contribution_cells(study, result), "lr");
  if (!result.scenarios.empty()) text += "\n" + aligned(scenario_cells(result), "lr");
  return text;
}

std::string fractions_text(const Study& study, const Result& result) {
  const int digits = time_digits(study);
  Cells cells{{"Measurement", "Time", "Share"}};
  for (const Fraction& part : result.fractions) {
    cells.push_back({part.measurement + (part.experiment.empty() ? "" : " in " + part.experiment),
                     part.time ? figure(*part.time, digits) : "all", figure(part.fraction)});
  }
  return aligned(cells, "lr");
}

std::string result_text(const Study& study, const Sweep& sweep, const Result& result) {
  std::string text =
      (std::isnan(result.budget) ? "" : fmt::format("Budget {}. ", money(study, result.budget))) +
      verdict(result) + "\n";
  if (!result.has_plan()) return text;
  text += "\n" + (sweep.relaxed ? fractions_text(study, result) : steps(study, result.plan));
  text += fmt::format("\nCost {}, objective {}", money(study, result.cost), figure(result.objective, 7));
  if (!std::isnan(result.bound))
    text += fmt::format(", bound {}, gap {}", figure(result.bound, 7), percent(result.gap));
  return text + "\n" + details(study, result);
}

/// Such as "The best plan at the same cost", which it is only if that is proved.
std::string comparison(const Study& study, const char* superlative, const char* condition,
                       const Result& result) {
  if (!result.has_plan()) {
    return fmt::format(
        "\nThe {} plan {}: none{}; {}.\n", superlative, condition,
        result.status == Status::time_limit || result.status == Status::interrupted ? " found" : "",
        result.message);
  }
  const bool proved = result.status == Status::optimal;
  return fmt::format("\nThe {} plan {}{} ({}{}): cost {}, objective {}\n", superlative,
                     proved ? "" : "found ", condition,
                     proved ? "" : "not proved: ", to_string(result.status), money(study, result.cost),
                     figure(result.objective, 7)) +
         steps(study, result.plan);
}

std::string range(double low, double high, int digits = 6) {
  return low == high ? figure(low, digits) : figure(low, digits) + " to " + figure(high, digits);
}

std::string own_limits(const Measurement& given) {
  std::vector<std::string> parts;
  if (given.required) parts.emplace_back("required");
  if (given.forbidden) parts.emplace_back("forbidden");
  if (given.max_samples) parts.push_back(fmt::format("at most {}", *given.max_samples));
  if (given.min_interval > 0) parts.push_back(fmt::format("{:g} apart", given.min_interval));
  if (given.replicates > 1) parts.push_back(fmt::format("{} replicates", given.replicates));
  if (!given.required_times.empty()) parts.push_back(fmt::format("{} required", given.required_times.size()));
  return listed(parts);
}

std::string experiments_text(const Study& study) {
  std::string text;
  for (auto first = study.experiments.begin(), end = first; first != study.experiments.end(); first = end) {
    end = std::find_if(first + 1, study.experiments.end(), [&](const Experiment& other) {
      return other.family.empty() || other.family != first->family;
    });
    const auto [cheapest, dearest] = std::ranges::minmax_element(first, end, {}, &Experiment::cost);
    text += first->family.empty()
                ? "  Experiment " + first->name
                : fmt::format("  Each of the {} candidates of {}", end - first, first->family);
    text += " costs " + money(study, cheapest->cost);
    if (dearest->cost > cheapest->cost) text += " to " + money(study, dearest->cost);
    if (first->runs) text += fmt::format(" for each of its {} runs", *first->runs);
    if (first->max_runs) text += fmt::format(" for each of up to {} runs", *first->max_runs);
    text += first->required ? ", and is required.\n" : ".\n";
    if (!first->ranges.empty())
      text += fmt::format("  They are only a start for the search over the ranges of {}.\n",
                          listed(names_of(first->ranges)));
  }
  return text;
}

std::string shared_limits(const Study& study) {
  const Limits& limits = study.limits;
  std::string text;
  if (limits.max_samples) text += fmt::format("  At most {} samples in all.\n", *limits.max_samples);
  if (limits.min_interval > 0)
    text += fmt::format("  Any two samples are at least {:g} apart.\n", limits.min_interval);
  if (limits.min_distance > 0)
    text += fmt::format("  Any two sites in use are at least {:g} apart.\n", limits.min_distance);
  if (study.errors.correlation_length > 0)
    text += fmt::format("  Errors at a distance d have the correlation exp(-d/{:g}).\n",
                        study.errors.correlation_length);
  for (const Window& window : limits.windows)
    text += fmt::format("  Sampling is possible from {}.\n",
                        range(window.start, window.stop, time_digits(study)));
  for (const Shift& shift : limits.shifts)
    text += fmt::format("  At most {} samples in any period of {:g}.\n", shift.max_samples, shift.length);
  for (const auto& names : limits.exclusive) text += fmt::format("  At most one of {}.\n", listed(names));
  for (const Group& group : limits.groups) {
    text += fmt::format("  From {} to {} of {}.\n", group.at_least,
                        group.at_most.value_or(count_of(group.measurements)), listed(group.measurements));
  }
  for (const Installation& shared : study.installations) {
    text += fmt::format("  Installing {} costs {}, once for {}.\n", shared.name, money(study, shared.cost),
                        listed(shared.measurements));
  }
  text += experiments_text(study);
  for (const auto& [parameter, variance, scale] : study.variation) {
    text += fmt::format("  {}{} varies from run to run, with the variance {:g}.\n",
                        scale == Scale::relative ? "ln " : "", parameter, variance);
  }
  if (!study.scenarios.empty()) text += fmt::format("  There are {} scenarios.\n", study.scenarios.size());
  if (study.data) text += "  " + values_used(study) + "\n";
  const Prior& prior = study.prior;
  if (prior.matrix.labels.empty() && prior.stds.empty())
    return text + (prior.diagonal > 0 ? "  There is a prior.\n" : "  There is no prior.\n");
  const std::optional<Scale> scale = prior.scale || !study.scales.empty() ? prior.scale : study.scale;
  return text + fmt::format("  There is a prior, {}.\n",
                            !scale                     ? "on the scale of the sensitivities"
                            : scale == Scale::relative ? "relative to the parameters' values"
                            : scale == Scale::log10    ? "in decades"
                                                       : "in the parameters' own units");
}

std::string accuracy_text(const Study& study, const Inspection& inspection) {
  if (!inspection.accuracy) return "";
  const RowAccuracy& rows = *inspection.accuracy;
  return fmt::format(
      "\nEstimated numerical error of the sensitivities:\n  At most {:.1e} of a reading's standard "
      "deviation.\n"
      "  At most {:.1e} of a row's size, for {} at time {}{}.\n",
      rows.in_deviations, rows.relative, rows.output, figure(rows.time, time_digits(study)),
      rows.experiment.empty() ? "" : " in " + rows.experiment);
}

std::string unseen_text(const Study& study, const Inspection& inspection) {
  std::set<int> named;
  std::string lines;
  for (std::size_t k = 0; k < inspection.unseen_directions.size(); ++k) {
    std::vector<double> weights = inspection.unseen_directions[k];
    for (int p = 0; p < count_of(weights); ++p) {
      if (k < inspection.carriers.size() && std::ranges::count(inspection.carriers[k], p) == 0)
        weights[p] = 0;
      if (weights[p] != 0) named.insert(p);
    }
    lines.append("  ").append(combination(study.parameters, weights, 0)).append("\n");
  }
  std::vector<std::string> names;
  names.reserve(named.size());
  for (const int p : named) names.push_back(study.parameters[p]);
  const int others = count_of(inspection.undetermined) - count_of(names);
  return fmt::format(
      "\n{} can't be identified, even by measuring everything. No reading changes{} along:\n{}{}Add a "
      "measurement or a "
      "[prior], or fix one parameter of each line at its value.\n",
      listed(names), inspection.accuracy ? " by more than its numerical error" : "", lines,
      others > 0 ? fmt::format("Smaller parts in these leave {} more not determined.\n", others) : "");
}

std::string tables_text(const Inspection& inspection) {
  std::string text;
  for (const TableReading& table : inspection.tables) {
    for (const std::string& line : reading_lines(table)) text.append(line).append("\n");
    text += '\n';
  }
  return text;
}

std::string site_text(const Measurement& given) {
  std::string text;
  for (const std::optional<double>& coordinate : {given.x, given.y, given.z}) {
    if (coordinate) text.append(text.empty() ? "" : ", ").append(figure(*coordinate, 9));
  }
  return text;
}

std::string candidates_text(const Study& study, const Inspection& inspection) {
  constexpr int most_listed = 200;
  constexpr int first_few = 20;
  const int count = count_of(inspection.measurements);
  const int shown = count <= most_listed ? count : first_few;
  const bool has_sites = std::ranges::any_of(study.measurements, has_site);
  const bool timeless = is_timeless(study);
  const int digits = time_digits(study);
  Cells cells{{"Measurement", "Kind", "Outputs", "Times", "Install", "Per reading", "Error", "Limits"}};
  if (has_sites) cells[0].insert(cells[0].end() - 1, "Site");
  for (int m = 0; m < shown; ++m) {
    const Inspection::Candidate& read = inspection.measurements[m];
    const Measurement& given = study.measurements.at(m);
    const std::string times = read.allowed == read.times ? std::to_string(read.times)
                                                         : fmt::format("{} of {}", read.allowed, read.times);
    cells.push_back(
        {given.name, given.kind == Kind::sensor ? "sensor" : "sample", listed(given.outputs),
         timeless ? "-" : fmt::format("{}: {}", times, range(read.first_time, read.last_time, digits)),
         money(study, given.install_cost), money(study, given.sample_cost),
         range(read.least_std, read.largest_std) + (read.correlated ? ", correlated" : ""),
         own_limits(given)});
    if (has_sites) cells.back().insert(cells.back().end() - 1, site_text(given));
  }
  return aligned(cells, "llllrrl") +
         (shown < count ? fmt::format("  and {} more, which --json lists\n", count - shown) : "");
}

std::string for_terminal(const std::string& text) { return printable(text, "\n"); }

}  // namespace

std::string to_text(const Study& study, const Sweep& sweep) {
  std::string text = heading(study, sweep);
  if (sweep.results.size() == 1) return for_terminal(text + result_text(study, sweep, sweep.results[0]));
  text += aligned(budget_cells(study, sweep), "rrrrl");
  const auto doubted =
      std::ranges::find_if(sweep.results, [](const Result& own) { return !own.warning.empty(); });
  if (doubted != sweep.results.end())
    text += fmt::format("\nFor the plan that costs {}, {}.\n", money(study, doubted->cost), doubted->warning);
  if (sweep.knee)
    text += "\nThe knee of the trade-off, as a rule of thumb:\n" +
            result_text(study, sweep, sweep.results.at(*sweep.knee));
  return for_terminal(text);
}

std::string to_text(const Study& study, const Evaluation& evaluation) {
  const Result& given = evaluation.given();
  std::string text = heading(study, evaluation.plans);
  text += fmt::format("Your plan: cost {}, objective {}{}\n", money(study, given.cost),
                      figure(given.objective, 7), given.message.empty() ? "" : "; " + given.message);
  text += steps(study, given.plan) +
          (evaluation.broken_limits.empty() ? "\nIt keeps every limit.\n" : "\nIt breaks these limits:\n");
  for (const std::string& broken : evaluation.broken_limits) text += "  " + broken + "\n";
  const Result& best = evaluation.best_at_same_cost();
  if (!std::isnan(evaluation.efficiency)) {
    text += fmt::format("Its efficiency is {}{} of the best plan at the same cost.\n",
                        best.status == Status::optimal ? "" : "at most ", percent(evaluation.efficiency));
  }
  const bool worthless = std::isinf(given.objective) || (given.objective == 0 && !given.message.empty());
  text += comparison(study, "best", "at the same cost", best);
  text += comparison(study, "cheapest", worthless ? "that has any worth" : "that is as good",
                     evaluation.cheapest_as_good());
  return for_terminal(text + "\nWhat your plan determines:" + details(study, given));
}

std::string to_text(const Fit& fit) {
  std::string text = fit_verdict(fit) + "\n\n" +
                     aligned(with_correlations(estimate_cells(fit), fit.correlations), "lr") + "\n";
  for (const std::string& line : goodness_in_words(fit)) text += line + "\n";
  text += other_optima_in_words(fit) + "\n";
  return for_terminal(fit.other_optima.empty() ? text : text + "\n" + aligned(other_optima_cells(fit), "lr"));
}

std::string to_text(const Study& study, const Inspection& inspection) {
  std::string text = line_of(study.title) +
                     fmt::format("The study is valid: {} parameters, {} measurements, {} decisions.\n\n",
                                 study.parameters.size(), study.measurements.size(), inspection.decisions);
  text += tables_text(inspection) + candidates_text(study, inspection) + "\n" + shared_limits(study) +
          accuracy_text(study, inspection) +
          (inspection.ignores_correlation
               ? "\nIf everything were measured, and the errors at so many sites were independent:\n"
               : "\nIf everything were measured:\n") +
          precision_text(study, inspection.with_everything);
  return for_terminal(text + (inspection.undetermined.empty() ? "\nEvery parameter can be identified.\n"
                                                              : unseen_text(study, inspection)));
}

}  // namespace measopt

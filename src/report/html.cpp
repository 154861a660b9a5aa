#include "report/html.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/knee.hpp"
#include "measopt/measopt.hpp"
#include "report/charts.hpp"
#include "report/fit_words.hpp"
#include "report/input_profiles.hpp"
#include "report/prediction_charts.hpp"
#include "report/site_map.hpp"
#include "report/svg.hpp"
#include "report/timeline.hpp"
#include "report/words.hpp"
#include "search/tolerances.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

#include "report_assets.inc"

/// A page stays small: it shows this many plans, and only the recommended one in full if together they have
/// more sensors and samples than the second.
constexpr int most_plans = 200;
constexpr long most_picks = 5000;

/// Replaces each {{name}} of the page, in one pass, so that nothing that is put in is searched again.
std::string fill_page(std::string_view page, const std::map<std::string, std::string>& parts) {
  std::string html;
  for (std::size_t open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const std::size_t close = page.find("}}", open);
    html.append(page.substr(0, open)).append(parts.at(std::string(page.substr(open + 2, close - open - 2))));
    page.remove_prefix(close + 2);
  }
  return html.append(page);
}

std::string scrollable(const std::string& content) {
  return content.empty() ? "" : R"(<div class="scroll" tabindex="0">)" + content + "</div>";
}

/// With `choosable`, the first cell of row k is a button for result k.
std::string html_table(const Cells& cells, bool choosable = false) {
  std::string html = choosable ? R"(<table class="plans">)" : "<table>";
  for (int row = 0; row < count_of(cells); ++row) {
    html += "<tr>";
    for (const std::string& cell : cells[row]) {
      std::string content = escaped(cell);
      if (choosable && row > 0 && &cell == cells[row].data())
        content = fmt::format(R"(<button type="button" data-plan="{}">{}</button>)", row - 1, content);
      html += fmt::format("<{0}>{1}</{0}>", row == 0 ? "th" : "td", content);
    }
    html += "</tr>\n";
  }
  return scrollable(html + "</table>");
}

std::string step_list(const Study& study, const Plan& plan) {
  std::string html = R"(<ul class="steps">)";
  for (const std::string& line : instructions(study, plan)) html += "<li>" + escaped(line) + "</li>";
  return html + "</ul>";
}

/// `errors` has a row for each parameter, with its name first.
std::string precision_table(const Cells& errors, const Matrix& correlations) {
  constexpr int widest = 20;
  const int size = count_of(errors) - 1;
  const int shown = size <= widest ? size : 0;
  std::string html = "<table><tr>";
  for (const std::string& heading : errors[0]) html += fmt::format("<th>{}</th>", heading);
  for (int q = 0; q < shown; ++q) html += "<th>" + escaped(errors[q + 1][0]) + "</th>";
  for (int p = 0; p < size; ++p) {
    html += "</tr><tr>";
    for (const std::string& cell : errors[p + 1]) html += fmt::format("<td>{}</td>", escaped(cell));
    for (int q = 0; q < shown; ++q) {
      const double value = correlations(p, q);
      html += p == q || std::isnan(value)
                  ? "<td></td>"
                  : fmt::format(R"html(<td style="background:rgba({},{:.2f})">{:.2f}</td>)html",
                                value > 0 ? "86,180,233" : "230,159,0", 0.7 * std::abs(value), value);
    }
  }
  return scrollable(html + "</tr></table>");
}

/// A `brief` panel leaves out whatever grows with the plan.
std::string plan_panel(const Study& study, const Result& result, bool brief, const SiteMap& sites,
                       InputProfiles& inputs, PredictionCharts& predictions, Timelines& timelines) {
  std::string html = fmt::format("<h3>Budget {}</h3><p>{}</p>", escaped(money(study, result.budget)),
                                 escaped(verdict(result)));
  if (!result.has_plan()) return html;
  html += (brief ? fmt::format("<p>{}. Solve at this budget for the plan in full.</p>",
                               escaped(plan_summary(result.plan)))
                 : step_list(study, result.plan)) +
          fmt::format("<p>The plan costs {}.</p>", escaped(money(study, result.cost)));
  html += fmt::format(
      R"(<div class="columns"><div><h4>Standard errors and correlations{}</h4>{}<p class="note">Worst-determined direction: {}</p>{}</div>)",
      study.scenarios.empty() ? "" : ", in the worst scenario",
      precision_table(error_cells(study, result.precision, result.standard_errors_before),
                      result.precision.correlations),
      escaped(combination(study.parameters, result.precision.weakest_direction, 0.05)),
      html_table(all_criteria_cells(result.precision)));
  if (brief) return html + "</div>";
  if (!result.variation_standard_errors.empty())
    html += "<div><h4>Variation between runs</h4>" + html_table(variation_cells(study, result)) + "</div>";
  if (!result.contributions.empty())
    html += "<div><h4>What each measurement is worth</h4>" + html_table(contribution_cells(study, result)) +
            "</div>";
  html += "</div>";
  if (!result.experiments.empty())
    html +=
        "<h4>Its experiments</h4>" + html_table(experiment_cells(result)) + scrollable(inputs.chart(result));
  if (const std::string chart = sites.chart(result.plan, false); !chart.empty())
    html += "<h4>Where it measures</h4>" + scrollable(chart);
  if (const std::string chart = predictions.of_plan(result.plan, false); !chart.empty())
    html += "<h4>What it should see</h4>" + scrollable(chart);
  if (const std::string chart = timelines.chart(result.plan, false); !chart.empty())
    html += "<h4>When it measures</h4>" + scrollable(chart);
  if (!result.scenarios.empty()) html += "<h4>In each scenario</h4>" + html_table(scenario_cells(result));
  return html;
}

std::string paragraph(const std::string& text) { return "<p>" + escaped(text) + "</p>"; }

std::string fit_summary(const Fit& fit) {
  std::string html = paragraph(fit_verdict(fit)) + precision_table(estimate_cells(fit), fit.correlations);
  for (const std::string& line : goodness_in_words(fit)) html += paragraph(line);
  for (const std::string& warning : fit.warnings) html += paragraph("Warning: " + warning + ".");
  html += paragraph(other_optima_in_words(fit));
  return fit.other_optima.empty() ? html : html + html_table(other_optima_cells(fit));
}

/// Empty for a study without data. The report gains the charts.
std::string data_section(const Study& study, PredictionCharts& predictions, Report& report) {
  if (!study.data) return "";
  std::string html =
      "<section><h2>The readings so far</h2>" + (study.fitted ? fit_summary(*study.fitted) : "");
  const std::string curves = predictions.of_data();
  for (const auto& [name, svg] :
       {std::pair{"readings.svg", curves}, {"residuals.svg", predictions.remaining_residuals()}}) {
    if (!svg.empty()) html += scrollable(report.charts[name] = svg);
  }
  return html + "</section>";
}

std::map<std::string, std::string> frame_of(const Study& study, const char* untitled) {
  return {{"title", escaped(study.title.empty() ? untitled : study.title)},
          {"style", std::string(style_css)},
          {"version", version()}};
}

std::string recommendation(const Study& study, const Sweep& sweep, std::optional<int> knee,
                           const Objective& objective) {
  if (!knee) return "<p>" + escaped(verdict(sweep.results.back())) + "</p>";
  const Result& chosen = sweep.results[*knee];
  std::string html = fmt::format(R"(<p class="lead">Spend {}.</p>)", escaped(money(study, chosen.cost))) +
                     step_list(study, chosen.plan);
  std::string reason = verdict(chosen);
  const auto score = [&](const Result& result) {
    return result.has_plan() ? objective.score_of(result.objective) : -infinity;
  };
  const Result& best = *std::ranges::max_element(sweep.results, {}, score);
  if (const double share = objective.efficiency(score(chosen), score(best));
      share < 1 && best.cost > chosen.cost) {
    reason += fmt::format(
        " It is the knee of the trade-off: on average, money buys less past it than up to it. It has {} of "
        "the information of the best plan below, for {} of its cost of {}.",
        percent(share), percent(chosen.cost / best.cost), money(study, best.cost));
    const auto per_cost = [&](const Result& result) {
      return result.cost > 0 ? score(result) - std::log(result.cost) : -infinity;
    };
    const Result& thriftiest = *std::ranges::max_element(sweep.results, {}, per_cost);
    if (chosen.cost > 0 && per_cost(thriftiest) > per_cost(chosen) + tolerance::tie) {
      reason += fmt::format(" The most information for each unit of cost comes from another plan, at {}.",
                            money(study, thriftiest.cost));
    }
  }
  return html + "<p>" + escaped(reason) + "</p>";
}

/// At most about `most_plans` results, evenly spread, with the ends, the knee and any interruption.
Sweep thinned(const Sweep& sweep, std::optional<int> knee) {
  Sweep result{sweep.criterion, sweep.minimised, sweep.information, false, sweep.parameters, {}, {}};
  const int count = count_of(sweep.results);
  const int stride = 1 + (count - 1) / most_plans;
  for (int k = 0; k < count; ++k) {
    if (k == knee) result.knee = count_of(result.results);
    const bool marks_a_gap = sweep.knee && sweep.results[k].status == Status::interrupted;
    if (k % stride == 0 || k == count - 1 || k == knee || marks_a_gap)
      result.results.push_back(sweep.results[k]);
  }
  return result;
}

long count_picks(const Sweep& sweep) {
  long picks = 0;
  for (const Result& result : sweep.results) {
    for (const PlanEntry& entry : result.plan) picks += std::max(1, count_of(entry.times));
  }
  return picks;
}

}  // namespace

Report render_data_report(const Problem& problem) {
  Report report;
  PredictionCharts predictions(problem);
  std::map<std::string, std::string> parts = frame_of(problem.catalog.study, "Fit");
  parts["data"] = data_section(problem.catalog.study, predictions, report);
  report.html = fill_page(head_html, parts) + fill_page(fit_page_html, parts);
  return report;
}

Report render_report(const Problem& problem, const std::vector<Sweep>& sweeps,
                     const std::vector<Sweep>& relaxations) {
  const Study& study = problem.catalog.study;
  const Objective& objective = problem.objective;
  const Sweep& whole = sweeps[0];
  const std::optional<int> whole_knee = whole.knee ? whole.knee : find_knee(whole.results, objective);
  std::vector<Sweep> shown;
  shown.reserve(sweeps.size());
  std::vector<const Sweep*> strategies;
  for (const Sweep& each : sweeps) {
    strategies.push_back(&shown.emplace_back(thinned(each, &each == &whole ? whole_knee : std::nullopt)));
    strategies.push_back(&relaxations[shown.size() - 1]);
  }
  const Sweep& sweep = shown[0];
  const std::optional<int> knee = sweep.knee;

  Report report;
  const auto chart = [&](const std::string& name, const std::string& svg) {
    return scrollable(report.charts[name + ".svg"] = svg);
  };
  std::map<std::string, std::string> parts{
      {"criterion", escaped(criterion_line(sweep))},
      {"recommendation", recommendation(study, whole, whole_knee, objective) +
                             (study.data ? paragraph(values_used(study)) : "")},
      {"trade_off",
       chart("trade-off", trade_off_chart(study, sweep, relaxations[0], knee.value_or(-1), objective))},
      {"trade_off_hidden", sweep.results.size() > 1 ? "" : " hidden"},
      {"map", chart("selection", selection_map(study, sweep))},
      {"table", html_table(budget_cells(study, sweep), true)},
      {"table_heading", sweep.results.size() == whole.results.size()
                            ? "All plans"
                            : fmt::format("{} of the {} plans", sweep.results.size(), whole.results.size())},
      {"strategies_hidden", sweeps.size() > 1 ? "" : " hidden"},
      {"strategies", ""},
      {"script", std::string(script_js)}};
  parts.merge(frame_of(study, "Measurement plan"));
  if (sweeps.size() > 1) {
    parts["strategies"] =
        chart("strategies-trace", strategy_chart(study, strategies, &Precision::trace, "trace of M")) +
        chart("strategies-determinant", strategy_chart(study, strategies, &Precision::log_det, "ln det M"));
  }
  const SiteMap sites(study);
  PredictionCharts predictions(problem);
  Timelines timelines(problem.catalog);
  InputProfiles inputs(study);
  const bool crowded = count_picks(sweep) > most_picks;
  for (int k = 0; const Result& result : sweep.results) {
    const bool open = k == knee.value_or(0);
    parts["choices"] += fmt::format(R"(<option value="{}"{}>{}</option>)", k, open ? " selected" : "",
                                    escaped(money(study, result.budget)));
    parts["panels"] +=
        fmt::format(R"(<article id="plan-{}"{}>{}</article>)"
                    "\n",
                    k++, open ? "" : " hidden",
                    plan_panel(study, result, crowded && !open, sites, inputs, predictions, timelines));
  }
  parts["definitions"] = R"(<svg class="definitions" aria-hidden="true"><defs>)" + sites.definitions() +
                         predictions.definitions() + timelines.definitions() + "</defs></svg>";
  parts["data"] = data_section(study, predictions, report);
  if (knee) {
    const Result& chosen = sweep.results[*knee];
    report.charts.insert({{"sites.svg", sites.chart(chosen.plan, true)},
                          {"inputs.svg", inputs.chart(chosen)},
                          {"predictions.svg", predictions.of_plan(chosen.plan, true)},
                          {"timeline.svg", timelines.chart(chosen.plan, true)}});
    std::erase_if(report.charts, [](const auto& named) { return named.second.empty(); });
  }
  report.html = fill_page(head_html, parts) + fill_page(page_html, parts);
  return report;
}

}  // namespace measopt

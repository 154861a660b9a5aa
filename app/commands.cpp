#include "commands.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <thread>

#include "measopt/measopt.hpp"
#include "terminal.hpp"

namespace command {
namespace {

namespace fs = std::filesystem;
using measopt::InputError;

int all_cores() { return static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 1U, 256U)); }

// A model's sensitivities don't depend on the number of threads, while the choice among tied plans may.
measopt::SimulationOptions simulation_options(const Arguments& arguments) {
  measopt::SimulationOptions options{arguments.threads.value_or(all_cores())};
  watch_terminal(options);
  return options;
}

measopt::Study read_watched(const Arguments& arguments) {
  catch_interrupts();
  measopt::Study study = measopt::read_study(arguments.input, simulation_options(arguments));
  release_interrupts();
  return study;
}

void warn(const std::string& warning) { print_error("warning: " + warning); }

/// Reads the study, and checks the outputs' places before any time is spent.
measopt::Study load(const Arguments& arguments) {
  measopt::Study study = read_watched(arguments);
  for (const std::string& warning : study.origin.warnings) warn(warning);
  if (const auto warning = measopt::budgets_warning(arguments.budgets.value_or(""))) warn(*warning);
  for (const std::string* path : {&arguments.output, &arguments.report, &arguments.schedule}) {
    if (!path->empty()) measopt::check_output_path(*path, study.origin);
  }
  if (!arguments.report.empty() && !arguments.schedule.empty() &&
      fs::weakly_canonical(fs::absolute(arguments.report)) ==
          fs::weakly_canonical(fs::absolute(arguments.schedule))) {
    throw InputError(arguments.report +
                     ": the report and the schedule would overwrite each other; give each its own name");
  }
  if (arguments.relax && !(arguments.report + arguments.charts + arguments.schedule).empty()) {
    throw InputError(
        "--relax gives fractions, and no plan to report or schedule; leave it out (a report shows the "
        "relaxation too)");
  }
  return study;
}

/// A search over ranges spends its threads on the model, so its plan doesn't depend on their number.
measopt::Options for_study(measopt::Options options, const Arguments& arguments,
                           const measopt::Study& study) {
  if (std::ranges::any_of(study.experiments,
                          [](const measopt::Experiment& own) { return !own.ranges.empty(); }))
    options.threads = arguments.threads.value_or(all_cores());
  return options;
}

measopt::Options options_of(const Arguments& arguments) {
  measopt::Options options;
  if (arguments.budgets) options.budgets = measopt::parse_budgets(*arguments.budgets);
  if (!arguments.criteria.empty()) options.criterion = arguments.criteria[0];
  if (!arguments.information.empty())
    options.information =
        arguments.information == "exact" ? measopt::Information::exact : measopt::Information::pairwise;
  if (!arguments.robustness.empty())
    options.robustness =
        arguments.robustness == "mean" ? measopt::Robustness::mean : measopt::Robustness::worst;
  if (arguments.method == "outer-approximation") options.method = measopt::Method::outer_approximation;
  options.relax = arguments.relax;
  options.gap = arguments.gap;
  options.time_limit = arguments.time_limit;
  options.threads = arguments.threads.value_or(1);
  watch_terminal(options);
  return options;
}

bool wants_report(const Arguments& arguments) {
  return !arguments.report.empty() || !arguments.charts.empty();
}

void save(const Arguments& arguments, const measopt::Report& report, const measopt::Origin& inputs) {
  if (!arguments.report.empty()) write_file(arguments.report, report.html, inputs);
  if (arguments.charts.empty()) return;
  std::error_code reported_on_writing;
  fs::create_directories(arguments.charts, reported_on_writing);
  for (const auto& [name, svg] : report.charts) write_file(fs::path(arguments.charts) / name, svg, inputs);
}

/// The results come first, so that a file that can't be written doesn't lose them.
int deliver(const Arguments& arguments, const measopt::Study& study,
            const std::vector<measopt::Sweep>& sweeps) {
  std::string text;
  for (const measopt::Sweep& sweep : sweeps) {
    if (!arguments.json) text += (text.empty() ? "" : "\n") + to_text(study, sweep);
  }
  print(arguments.json ? to_json(sweeps) : text);
  if (!arguments.schedule.empty()) write_file(arguments.schedule, schedule_csv(sweeps[0]), study.origin);
  if (wants_report(arguments))
    save(arguments, make_report(study, sweeps, options_of(arguments)), study.origin);
  return std::ranges::any_of(sweeps, &measopt::Sweep::has_plan) ? 0 : 1;
}

int sweep_each_criterion(const Arguments& arguments,
                         measopt::Sweep (*run)(const measopt::Study&, const measopt::Options&)) {
  measopt::Options options = options_of(arguments);
  const measopt::Study study = load(arguments);
  std::vector<measopt::Sweep> sweeps;
  for (const std::string& criterion :
       arguments.criteria.empty() ? std::vector{study.defaults.criterion} : arguments.criteria) {
    options.criterion = criterion;
    catch_interrupts();
    sweeps.push_back(run(study, for_study(options, arguments, study)));
  }
  return deliver(arguments, study, sweeps);
}

int emit(const Arguments& arguments, const std::string& content, const measopt::Origin& inputs) {
  if (arguments.output.empty()) {
    print(content);
  } else {
    write_file(arguments.output, content, inputs);
  }
  return 0;
}

}  // namespace

int solve(const Arguments& arguments) { return sweep_each_criterion(arguments, measopt::solve); }

int frontier(const Arguments& arguments) { return sweep_each_criterion(arguments, measopt::frontier); }

int cheapest(const Arguments& arguments) {
  measopt::Target target{arguments.target};
  for (const std::string& pair : arguments.standard_errors) {
    const std::size_t equals = pair.rfind('=');
    const char* end = pair.data() + pair.size();
    double limit = 0;
    if (equals == std::string::npos || std::from_chars(pair.data() + equals + 1, end, limit).ptr != end) {
      throw InputError("'" + pair + "' is not a limit on a standard error; write --standard-error NAME=0.05");
    }
    target.standard_errors[pair.substr(0, equals)] = limit;
  }
  const measopt::Study study = load(arguments);
  catch_interrupts();
  return deliver(arguments, study,
                 {measopt::cheapest(study, target, for_study(options_of(arguments), arguments, study))});
}

int evaluate(const Arguments& arguments) {
  const measopt::Study study = load(arguments);
  measopt::Origin origin;
  const measopt::Plan plan = read_plan(study, arguments.plan, arguments.plan_budget, &origin);
  for (const std::string& warning : origin.warnings) warn(warning);
  catch_interrupts();
  const measopt::Evaluation evaluation =
      measopt::evaluate(study, plan, for_study(options_of(arguments), arguments, study));
  print(arguments.json ? to_json(evaluation) : to_text(study, evaluation));
  return 0;
}

int fit(const Arguments& arguments) {
  measopt::Study study = measopt::read_study_to_fit(arguments.input);
  if (!arguments.data.empty()) study.data = read_data(study, arguments.data, &study.origin);
  for (const std::string& warning : study.origin.warnings) warn(warning);
  if (!arguments.report.empty()) measopt::check_output_path(arguments.report, study.origin);
  catch_interrupts();
  const measopt::Fit result = measopt::fit(study, {arguments.profiles, simulation_options(arguments)});
  for (const std::string& warning : result.warnings) warn(warning);
  print(arguments.json ? to_json(result) : to_text(result));
  if (wants_report(arguments))
    save(arguments, make_report(at_estimates(study, result, simulation_options(arguments))), study.origin);
  return result.status == measopt::FitStatus::converged ? 0 : 1;
}

int check(const Arguments& arguments) {
  const measopt::Study study = load(arguments);
  const measopt::Inspection inspection = inspect(study);
  print(arguments.json ? to_json(inspection) : to_text(study, inspection));
  return 0;
}

int sensitivities(const Arguments& arguments) {
  const measopt::Study study = load(arguments);
  return emit(arguments, sensitivities_csv(study, arguments.values), study.origin);
}

int export_model(const Arguments& arguments) {
  const measopt::Study study = load(arguments);
  const bool lp =
      arguments.format.empty() ? fs::path(arguments.output).extension() == ".lp" : arguments.format == "lp";
  return emit(arguments,
              measopt::export_model(study, lp ? measopt::ModelFormat::lp : measopt::ModelFormat::mps,
                                    options_of(arguments)),
              study.origin);
}

int init(const Arguments& arguments) {
  std::error_code absent;
  if (fs::is_regular_file(arguments.output, absent))
    throw InputError(arguments.output + ": the file exists; choose another name, or remove it first");
  const std::string study = measopt::starter_study(arguments.input, fs::path(arguments.output).parent_path());
  if (!arguments.output.empty() || !prints_to_terminal())
    print_aside(study.substr(0, study.find("\n\n") + 1));
  return emit(arguments, study, {});
}

std::string criteria_help() {
  std::string text = "What makes a plan good (default: the study's, or D):";
  for (const auto& [name, description] : measopt::criteria())
    text.append("\n  ").append(name).append(": ").append(description);
  return text;
}

std::string version() { return "measopt " + measopt::version(); }

}  // namespace command

#include <CLI/CLI.hpp>
#include <csignal>
#include <new>

#include "commands.hpp"
#include "measopt/error.hpp"
#include "terminal.hpp"

namespace {

using command::Arguments;

constexpr int bad_input = 2;
constexpr int internal_fault = 3;
constexpr int interrupted = 128 + SIGINT;

class Interface {
 public:
  Interface()
      : app_(
            "measopt: which sensors to install and when to sample, so that a budget buys the most "
            "information.",
            "measopt") {
    app_.set_version_flag("--version", command::version());
    app_.require_subcommand(1);
    app_.footer(
        "Start with:\n  measopt init sensitivities.csv --output study.toml\n  measopt solve study.toml "
        "--budgets 3000\n\n"
        "After a run:\n  measopt fit study.toml readings.csv\n\n"
        "For SBML or PEtab:\n  python -m measopt convert FILE --output study.toml\n\n"
        "Exit status: 0 if a plan was found or a fit converged, 1 if not, 2 for bad input.");
    add_search_commands();
    add_fit_command();
    add_other_commands();
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      const bool unknown = app_.get_subcommands().empty() && argc > 1;
      if (unknown && std::string_view(argv[1]) == "convert")
        throw measopt::InputError("convert is part of the Python package; run python -m measopt convert");
      throw measopt::InputError((unknown ? "'" + std::string(argv[1]) + "' is not a command" : error.what()) +
                                "; run measopt --help");
    }
    return action_(arguments_);
  }

 private:
  CLI::App& add(const char* name, const char* description, int (*action)(const Arguments&),
                const char* input = "STUDY", const char* about = "The study file") {
    CLI::App& added = *app_.add_subcommand(name, description);
    added.add_option(input, arguments_.input, about)->required();
    added.callback([this, action] { action_ = action; });
    return added;
  }

  void add_problem_options(CLI::App& to) {
    to.add_option("--information", arguments_.information,
                  "With correlated errors: exact (default), or the paper's pairwise formula")
        ->check(CLI::IsMember({"exact", "pairwise"}));
    to.add_option("--robustness", arguments_.robustness,
                  "With scenarios: optimise their mean (default) or the worst")
        ->check(CLI::IsMember({"mean", "worst"}));
  }

  void add_search_options(CLI::App& to, bool several_criteria) {
    CLI::Option* criterion = to.add_option(
        "--criterion", arguments_.criteria,
        command::criteria_help() + (several_criteria ? "\nSeveral, as in D,trace, are compared." : ""));
    criterion->type_name("NAME")->allow_extra_args(false);
    several_criteria ? criterion->delimiter(',') : criterion->expected(1);
    add_problem_options(to);
    to.add_option("--gap", arguments_.gap,
                  "Accept a plan within this share of the best, such as 0.01 (default 1e-7)");
    to.add_option("--time-limit", arguments_.time_limit,
                  "Seconds per budget; then, as on Ctrl-C, give the best plan so far");
    add_threads(to);
    to.add_option("--method", arguments_.method, "branch-and-bound (default), or the paper's algorithm")
        ->check(CLI::IsMember({"branch-and-bound", "outer-approximation"}));
    add_json(to);
  }

  void add_threads(CLI::App& to) {
    to.add_option(
        "--threads", arguments_.threads,
        "Threads for a search (default 1), and for a model's experiments and scenarios (default: all)");
  }

  void add_json(CLI::App& to) { to.add_flag("--json", arguments_.json, "Print JSON"); }

  void add_schedule(CLI::App& to) {
    to.add_option("--schedule", arguments_.schedule, "Write the plan as a CSV for the lab")
        ->type_name("FILE");
  }

  void add_reports(CLI::App& to) {
    to.add_option("--report", arguments_.report, "Write a report as one HTML page")->type_name("FILE");
    to.add_option("--charts", arguments_.charts, "Save the report's charts as SVG files")
        ->type_name("DIRECTORY");
  }

  void add_output(CLI::App& to) {
    to.add_option("-o,--output", arguments_.output, "Write to this file, not to standard output")
        ->type_name("FILE");
  }

  void add_search_commands() {
    CLI::App& solve = add("solve", "Find the best plan for each budget, and prove it", command::solve);
    solve.add_option("--budgets,--budget", arguments_.budgets,
                     "A list such as 1000,1400, or a range such as 1000:5000:400 (default: the study's)");
    add_search_options(solve, true);
    solve.add_flag("--relax", arguments_.relax, "Allow fractions of sensors and samples");
    add_reports(solve);
    add_schedule(solve);

    CLI::App& frontier = add("frontier", "List every plan that no other beats in both cost and information",
                             command::frontier);
    frontier.add_option("--max-cost", arguments_.budgets, "Leave out dearer plans");
    add_search_options(frontier, true);
    add_reports(frontier);
    add_schedule(frontier);

    CLI::App& cheapest = add("cheapest", "Find the cheapest plan that meets a target", command::cheapest);
    cheapest.add_option("--target", arguments_.target, "The value of the criterion to reach");
    cheapest
        .add_option("--standard-error", arguments_.standard_errors,
                    "The largest standard error of a parameter; may be repeated")
        ->type_name("NAME=VALUE")
        ->delimiter(',')
        ->allow_extra_args(false);
    add_search_options(cheapest, false);
    add_schedule(cheapest);

    CLI::App& evaluate = add("evaluate", "Judge a plan that you use today", command::evaluate);
    evaluate
        .add_option("PLAN", arguments_.plan,
                    "A CSV with the header measurement,time; or an earlier --json result")
        ->required();
    evaluate.add_option("--budget", arguments_.plan_budget, "Which plan, if the file has several");
    add_search_options(evaluate, false);
  }

  void add_fit_command() {
    CLI::App& fit = add("fit", "Estimate the model's parameters from readings", command::fit);
    fit.add_option("DATA", arguments_.data,
                   "A table with the header measurement,time,value, such as a schedule with the values added "
                   "(default: the study's [data])");
    fit.add_flag("--profiles", arguments_.profiles, "Add 95% intervals that hold for a nonlinear model");
    add_threads(fit);
    add_json(fit);
    add_reports(fit);
  }

  void add_other_commands() {
    CLI::App& check = add("check", "Validate a study, show how it was read, and say what can't be identified",
                          command::check);
    add_threads(check);
    add_json(check);
    add_output(add(
        "init", "Write a starter study from a sensitivity file", command::init, "TABLE",
        "The sensitivities, as CSV or book.xlsx#sheet, with a header such as output,time,<parameter>,..."));

    CLI::App& printer =
        add("sensitivities", "Print the study's sensitivities as CSV", command::sensitivities);
    printer.add_flag("--values", arguments_.values, "Add the predictions, as the column value");
    add_threads(printer);
    add_output(printer);

    CLI::App& exporter = add("export", "Write the trace problem for another solver", command::export_model);
    exporter.add_option("--budget,--budgets", arguments_.budgets, "The one budget (default: the study's)");
    exporter
        .add_option("--format", arguments_.format,
                    "Default: lp for a file that ends in .lp, and otherwise mps")
        ->check(CLI::IsMember({"mps", "lp"}));
    add_problem_options(exporter);
    exporter.add_flag("--relax", arguments_.relax, "Write the relaxation");
    add_threads(exporter);
    add_output(exporter);
  }

  CLI::App app_;
  Arguments arguments_;
  int (*action_)(const Arguments&) = nullptr;
};

}  // namespace

int main(int argc, char** argv) {
  // Failed writes are reported as errors, not by death.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return Interface().run(argc, argv);
  } catch (const measopt::InputError& error) {
    command::print_error(error.what());
    return bad_input;
  } catch (const measopt::Interrupted& error) {
    command::print_error(error.what());
    return interrupted;
  } catch (const std::bad_alloc&) {
    command::print_error(
        "out of memory; use fewer times or scenarios, a time limit, or --max-cost for a frontier");
    return bad_input;
  } catch (const std::exception& error) {
    command::print_error(std::string("internal fault, please report it: ") + error.what());
    return internal_fault;
  }
}

// The private half of the Python package. Studies stay opaque, and results cross as JSON.
#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/set.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "measopt/measopt.hpp"
#include "simulator_binding.hpp"

namespace nb = nanobind;

namespace measopt {
namespace {

using Released = nb::call_guard<nb::gil_scoped_release>;
using PythonCriterion = std::function<std::pair<double, Eigen::MatrixXd>(Eigen::MatrixXd)>;
using Entries = std::vector<std::tuple<std::string, std::vector<double>, std::string, std::optional<int>>>;

/// The options of one call, with the flag that stops it.
struct Call : Options {
  Call() { interrupt = &stopped; }

  std::atomic<bool> stopped = false;
};

/// Likewise for reading a study, whose model may take long.
struct Loading : SimulationOptions {
  Loading() { interrupt = &stopped; }

  std::atomic<bool> stopped = false;
  std::optional<Fit> saved_fit;
};

CustomCriterion custom(const std::string& name, const PythonCriterion& function, bool needs_inverse) {
  const auto evaluate = [function](const Eigen::MatrixXd& information) {
    auto [value, gradient] = function(information);
    return CustomCriterion::Value{value, std::move(gradient)};
  };
  return {name, evaluate, needs_inverse};
}

Plan plan_of(const Entries& entries) {
  Plan plan;
  for (const auto& [measurement, times, experiment, runs] : entries)
    plan.push_back({measurement, times, experiment, runs});
  return plan;
}

std::vector<Sweep> sweeps_from(const std::vector<std::string>& documents) {
  std::vector<Sweep> sweeps;
  sweeps.reserve(documents.size());
  for (const std::string& document : documents) sweeps.push_back(sweep_from_json(document));
  return sweeps;
}

std::map<std::string, std::tuple<double, double, double>> sites_of(const Study& study) {
  std::map<std::string, std::tuple<double, double, double>> sites;
  for (const Measurement& given : study.measurements) {
    if (given.x || given.y || given.z)
      sites[given.name] = {given.x.value_or(0), given.y.value_or(0), given.z.value_or(0)};
  }
  return sites;
}

std::vector<std::string> varying_in(const Study& study) {
  std::vector<std::string> names;
  names.reserve(study.variation.size());
  for (const Variation& given : study.variation) names.push_back(given.parameter);
  return names;
}

void bind_options(nb::module_& module) {
  nb::enum_<Information>(module, "Information")
      .value("exact", Information::exact)
      .value("pairwise", Information::pairwise);
  nb::enum_<Robustness>(module, "Robustness")
      .value("mean", Robustness::mean)
      .value("worst", Robustness::worst);
  nb::enum_<Method>(module, "Method")
      .value("branch_and_bound", Method::branch_and_bound)
      .value("outer_approximation", Method::outer_approximation);
  nb::enum_<ModelFormat>(module, "ModelFormat").value("mps", ModelFormat::mps).value("lp", ModelFormat::lp);
  nb::class_<Call>(module, "Call")
      .def(nb::init<>())
      .def_rw("budgets", &Call::budgets)
      .def_rw("criterion", &Call::criterion)
      .def_rw("information", &Call::information)
      .def_rw("robustness", &Call::robustness)
      .def_rw("relax", &Call::relax)
      .def_rw("gap", &Call::gap)
      .def_rw("time_limit", &Call::time_limit)
      .def_rw("threads", &Call::threads)
      .def_rw("method", &Call::method)
      .def("stop", [](Call& call) { call.stopped = true; })
      .def("use_criterion",
           [](Call& call, const std::string& name, const PythonCriterion& function, bool needs_inverse) {
             call.custom_criterion = custom(name, function, needs_inverse);
           })
      .def("report_to",
           [](Call& call, const std::function<void(double, double, long, double, double)>& listener) {
             call.on_progress = [listener](const Progress& p) {
               listener(p.budget, p.seconds, p.nodes, p.objective, p.gap);
             };
           });
}

void bind_loading(nb::module_& module) {
  nb::class_<Loading>(module, "Loading")
      .def(nb::init<>())
      .def_rw("threads", &Loading::threads)
      .def("stop", [](Loading& loading) { loading.stopped = true; })
      .def("use_fit",
           [](Loading& loading, const std::string& fit) {
             loading.earlier_fit = &loading.saved_fit.emplace(fit_from_json(fit));
           })
      .def("report_to",
           [](Loading& loading, const std::function<void(double, int, int, int, double, long)>& listener) {
             loading.on_progress = [listener](const SimulationProgress& p) {
               listener(p.seconds, p.runs_done, p.runs, p.pass, p.time, p.evaluations);
             };
           });
  nb::class_<Output>(module, "Output")
      .def_ro("name", &Output::name)
      .def_ro("times", &Output::times)
      .def_ro("rows", &Output::rows)
      .def_ro("values", &Output::values)
      .def_ro("row_errors", &Output::row_errors)
      .def_ro("value_errors", &Output::value_errors)
      .def_ro("stds", &Output::stds)
      .def_ro("timeless", &Output::timeless);
  nb::class_<Sensitivities>(module, "Sensitivities")
      .def_ro("outputs", &Sensitivities::outputs)
      .def_ro("experiment", &Sensitivities::experiment)
      .def_ro("scenario", &Sensitivities::scenario);
  nb::class_<Study>(module, "Study")
      .def_ro("title", &Study::title)
      .def_ro("parameters", &Study::parameters)
      .def_ro("sensitivities", &Study::sensitivities)
      .def_prop_ro("named_in_cells", [](const Study& study) { return study.origin.named_in_cells; })
      .def_prop_ro("budgets", [](const Study& study) { return study.defaults.budgets; })
      .def_prop_ro("varying", varying_in)
      .def_prop_ro("fitted",
                   [](const Study& study) {
                     return study.fitted ? std::optional(to_json(*study.fitted)) : std::nullopt;
                   })
      .def_prop_ro("sites", sites_of)
      .def_prop_ro("min_distance", [](const Study& study) { return study.limits.min_distance; })
      .def_prop_ro("text", [](const Study& study) { return study.origin.text; })
      .def_prop_ro("files",
                   [](const Study& study) {
                     // A path need not be UTF-8, as a string must.
                     return std::map<std::string, std::filesystem::path>(study.origin.files.begin(),
                                                                         study.origin.files.end());
                   })
      .def_prop_ro("warnings", [](const Study& study) { return study.origin.warnings; });
  module.def(
      "read_study",
      [](const std::filesystem::path& path, const Loading& loading) { return read_study(path, loading); },
      Released());
  module.def(
      "parse_study",
      [](const std::string& text, const std::map<std::string, nb::bytes>& files, const Simulator* simulator,
         const Loading& loading) {
        std::map<std::string, std::string> contents;
        for (const auto& [name, bytes] : files) contents[name] = {bytes.c_str(), bytes.size()};
        const nb::gil_scoped_release released;
        return simulator != nullptr ? parse_study(text, contents, *simulator, loading)
                                    : parse_study(text, contents, loading);
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

void bind_files(nb::module_& module) {
  module.def(
      "parse_plan",
      [](const Study& study, const nb::bytes& content, const std::string& name,
         std::optional<double> budget) {
        Entries entries;
        Origin origin;
        const std::string bytes(content.c_str(), content.size());
        const nb::gil_scoped_release released;
        for (const PlanEntry& entry : parse_plan(study, bytes, name, budget, &origin))
          entries.emplace_back(entry.measurement, entry.times, entry.experiment, entry.runs);
        return std::pair(entries, origin.warnings);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("check_output_path", [](const Study& study, const std::filesystem::path& path) {
    check_output_path(path, study.origin);
  });
  module.def("write_file",
             [](const Study& study, const std::filesystem::path& path, const nb::bytes& content) {
               write_file(path, {content.c_str(), content.size()}, study.origin);
             });
  module.def("write_text",
             [](const std::filesystem::path& path, const std::string& text) { write_file(path, text, {}); });
  module.def("starter_study", starter_study);
  module.def("schedule_csv", [](const std::string& sweep) { return schedule_csv(sweep_from_json(sweep)); });
  module.def(
      "export_model",
      [](const Study& study, ModelFormat format, const Call& call) {
        return export_model(study, format, call);
      },
      Released());
}

void bind_solvers(nb::module_& module) {
  module.def(
      "solve", [](const Study& study, const Call& call) { return to_json(solve(study, call)); }, Released());
  module.def(
      "frontier", [](const Study& study, const Call& call) { return to_json(frontier(study, call)); },
      Released());
  module.def(
      "cheapest",
      [](const Study& study, std::optional<double> objective, const std::map<std::string, double>& errors,
         const Call& call) {
        return to_json(cheapest(study, {objective, errors}, call));
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), Released());
  module.def(
      "evaluate",
      [](const Study& study, const Entries& entries, const Call& call) {
        const Evaluation evaluation = evaluate(study, plan_of(entries), call);
        return std::tuple(to_json(evaluation), to_json(evaluation.plans), to_text(study, evaluation));
      },
      Released());
  module.def(
      "inspect",
      [](const Study& study) {
        const Inspection inspection = inspect(study);
        return std::pair(to_json(inspection), to_text(study, inspection));
      },
      Released());
  module.def("to_text", [](const Study& study, const std::string& sweep) {
    return to_text(study, sweep_from_json(sweep));
  });
  module.def(
      "make_report",
      [](const Study& study, const std::vector<std::string>& sweeps, const Call& call) {
        Report report = make_report(study, sweeps_from(sweeps), call);
        return std::pair(std::move(report.html), std::move(report.charts));
      },
      Released());
  module.def("gradient_error", [](const PythonCriterion& function, const Eigen::MatrixXd& information) {
    return gradient_error(custom("custom", function, true), information);
  });
}

std::vector<std::tuple<double, double, double>> dots_of(const PredictedCurve& curve) {
  std::vector<std::tuple<double, double, double>> dots;
  dots.reserve(curve.readings.size());
  for (const Residual& own : curve.readings)
    dots.emplace_back(own.reading.time.value_or(no_value), own.reading.value.value_or(no_value),
                      own.standardised);
  return dots;
}

void bind_fits(nb::module_& module) {
  nb::class_<PredictedCurve>(module, "PredictedCurve")
      .def_ro("output", &PredictedCurve::output)
      .def_ro("experiment", &PredictedCurve::experiment)
      .def_ro("times", &PredictedCurve::times)
      .def_ro("values", &PredictedCurve::values)
      .def_ro("errors_before", &PredictedCurve::errors_before)
      .def_ro("errors_after", &PredictedCurve::errors_after)
      .def_ro("samples", &PredictedCurve::samples)
      .def_prop_ro("readings", dots_of);
  module.def(
      "predict", [](const Study& study, const Entries& entries) { return predict(study, plan_of(entries)); },
      Released());
  module.def("read_study_to_fit", read_study_to_fit, Released());
  module.def(
      "fit",
      [](const Study& study, const std::optional<nb::bytes>& table, const std::string& name, bool profiles,
         const Loading& loading) {
        const auto bytes = table ? std::optional(std::string(table->c_str(), table->size())) : std::nullopt;
        const nb::gil_scoped_release released;
        Origin origin;
        const FitOptions options{profiles, loading};
        const Fit result =
            bytes ? fit(study, parse_data(study, *bytes, name, &origin), options) : fit(study, options);
        return std::pair(to_json(result), origin.warnings);
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("fit_text", [](const std::string& fit) { return to_text(fit_from_json(fit)); });
  module.def(
      "data_report", [](const Study& study) { return make_report(study).html; }, Released());
}

}  // namespace
}  // namespace measopt

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature.
  const nb::exception<measopt::InputError> error(module, "InputError", PyExc_ValueError);
  error.attr("__doc__") =
      "A bad study, file or option. The message is the command's: it names the place and the cure.";
  error.attr("__module__") = "measopt";
  module.def("version", measopt::version);
  measopt::bind_options(module);
  measopt::bind_simulator(module);
  measopt::bind_loading(module);
  measopt::bind_files(module);
  measopt::bind_solvers(module);
  measopt::bind_fits(module);
}

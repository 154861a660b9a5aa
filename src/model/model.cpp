#include "model/model.hpp"

#include <algorithm>
#include <functional>
#include <set>

#include "model/integrator.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// A time just late enough to be past an input's step that it equals but for rounding.
double just_after(double time) { return time + 1e-14 * std::abs(time); }

/// Calls `visit` with the snapshot at each of the model's times. States carry over a step of an input, since
/// its time is no parameter; algebraic unknowns jump, and so do their sensitivities.
void trace_path(System& system, const Tolerances& tolerances,
                const std::function<void(int slot, const Snapshot&)>& visit) {
  const Model& model = system.model;
  const bool dynamic = system.state_count() > 0;
  if (dynamic && model.times[0] < 0)
    reject("model.times", "integration starts at 0, after the time {}; shift the times", model.times[0]);
  system.set_inputs(dynamic ? 0 : just_after(model.times[0]));
  Snapshot snapshot = system.initial();
  std::set<double> stops{model.times.back()};
  for (const Input& input : model.inputs)
    stops.insert(std::ranges::upper_bound(input.times, 0.0), input.times.end());
  auto stop = stops.begin();
  const std::unique_ptr<Integrator> integrator = dynamic ? make_integrator(system, tolerances) : nullptr;
  if (dynamic) {
    system.make_consistent(snapshot);
    integrator->restart(snapshot, *stop);
  }
  for (int slot = 0; const double time : model.times) {
    while (dynamic && stop != stops.end() && *stop <= just_after(time)) {
      integrator->advance(*stop, snapshot);
      system.set_inputs(*stop);
      system.make_consistent(snapshot);
      if (++stop != stops.end()) integrator->restart(snapshot, *stop);
    }
    if (dynamic && time > just_after(snapshot.time)) integrator->advance(time, snapshot);
    if (!dynamic) system.set_inputs(just_after(time));
    snapshot.time = time;
    system.make_consistent(snapshot);
    visit(slot++, snapshot);
  }
}

/// Absolute tolerances follow each unknown's own size, which a rough first pass finds.
Tolerances scaled_tolerances(System& system) {
  const double relative = system.model.tolerance;
  if (system.state_count() == 0) return {relative, {}};
  system.set_inputs(0);
  Vector peaks = system.initial().values.cwiseAbs();
  const double rough = 1e-12 * (peaks.maxCoeff() > 0 ? peaks.maxCoeff() : 1);
  trace_path(
      system, {std::max(relative, 1e-5), Vector::Constant(system.size(), rough)},
      [&](int /*slot*/, const Snapshot& snapshot) { peaks = peaks.cwiseMax(snapshot.values.cwiseAbs()); });
  const double floor = std::min(1e-4 * rough, 1e-15 * peaks.maxCoeff() + 1e-100);
  Vector absolute = (peaks.array() > 0).select((1e-2 * relative * peaks).cwiseMax(floor), rough);
  // An algebraic unknown may be a small difference of large ones, and is then no more accurate than they are.
  const Index algebraic = system.size() - system.state_count();
  absolute.tail(algebraic) = absolute.tail(algebraic).cwiseMax(1e-14 * peaks.maxCoeff());
  return {relative, absolute};
}

}  // namespace

void check_parameters(const std::vector<NamedValue>& parameters, bool relative, const std::string& field) {
  if (parameters.empty() || count_of(parameters) > capacity::parameters) {
    reject(field, "give 1 to {} parameters with their values, as in parameters = {{ k = 0.5 }}",
           capacity::parameters);
  }
  for (const NamedValue& parameter : parameters) {
    if (!relative || parameter.value != 0) continue;
    reject(field + "." + parameter.name,
           "parameter {} is 0, so its relative sensitivity would be 0 whatever it does; give it a typical "
           "value, or set scale = \"none\"",
           parameter.name);
  }
}

std::vector<Output> simulate(const Model& model) {
  System system(model);
  const int parameters = system.parameter_count();
  std::vector<Output> outputs;
  for (const Formula& formula : model.outputs) {
    outputs.push_back({formula.name,
                       model.times,
                       Matrix(count_of(model.times), parameters),
                       {},
                       std::vector<double>(model.times.size())});
  }
  trace_path(system, scaled_tolerances(system), [&](int slot, const Snapshot& snapshot) {
    const Matrix table = system.outputs(snapshot);
    for (int k = 0; k < count_of(outputs); ++k) {
      if (!table.row(k).allFinite()) {
        reject(model.outputs[k].field,
               "output {} or its derivative is not finite at time {:.6g}; check the formula, or leave that "
               "time out",
               outputs[k].name, snapshot.time);
      }
      outputs[k].values[slot] = table(k, 0);
      outputs[k].rows.row(slot) = table.row(k).tail(parameters);
    }
  });
  for (Output& output : outputs) {
    // What the integrator leaves of an exact 0 would pass for information, since singularity is blind to
    // scale.
    const double noise = system.size() > 0 ? 1e-13 * output.rows.cwiseAbs().maxCoeff() : 0;
    for (int p = 0; p < parameters; ++p) {
      if (output.rows.col(p).cwiseAbs().maxCoeff() <= noise) output.rows.col(p).setZero();
      output.rows.col(p) *= (model.relative ? model.parameters[p].value : 1) / system.parameter_scale(p);
    }
  }
  return outputs;
}

}  // namespace measopt

#include "model/integration/pass.hpp"

#include "model/equations/conditions.hpp"
#include "model/integration/trajectory.hpp"
#include "numerics/floating_point_mode.hpp"

namespace measopt {
namespace {

/// An event at the last reading's time may be located this much later, as a share of that time.
constexpr double overrun = 2 * Trajectory::coincidence;

struct Rest {
  Snapshot snapshot;
  std::vector<bool> conditions;
};

Rest steady_start(const CompiledModel& compiled, ModelValues values, const SteadyStart& given,
                  const PassSettings& settings, ErrorControl& control, const Heartbeat& heartbeat) {
  override_values(given.constants, values.constants, "model.steady_start.constants", "constant");
  System system(compiled, values, settings.with_sensitivities);
  system.clock_stopped = true;
  system.point[compiled.settling_to_start] = 1;
  const Schedule inputs_before_the_start(system, 0, 0);
  Trajectory trajectory(system, control, nullptr, settings, heartbeat);
  trajectory.now = trajectory.jumps.start(0);
  trajectory.settle("model.steady_start");
  trajectory.now.instant = 0;
  return {trajectory.now, trajectory.jumps.conditions_at(trajectory.now)};
}

}  // namespace

bool suits_explicit_method(const CompiledModel& compiled) {
  return compiled.size() > 0 && compiled.model.algebraic.empty() && !compiled.model.steady_start &&
         compiled.steady_entries.empty();
}

Pass run_pass(const CompiledModel& compiled, const ModelValues& values, const PassSettings& settings,
              const Peaks& earlier, const Heartbeat& heartbeat) {
  FloatingPointMode mode(FE_TONEAREST);
  mode.flush_subnormals();
  const Model& model = compiled.model;
  System system(compiled, values, settings.with_sensitivities);
  Readings readings(system, settings.with_sensitivities, settings.with_rounding);
  const double start = system.states > 0 ? 0 : readings.times().front();
  const double end = readings.times().empty() ? start : readings.times().back();
  const bool has_steady = !compiled.steady_entries.empty();
  Schedule schedule(system, start, has_steady ? infinity : end);
  ErrorControl control(system, settings.tolerances, earlier);
  Trajectory trajectory(system, control, &readings, settings, heartbeat);
  if (model.steady_start) {
    Rest rest = steady_start(compiled, values, *model.steady_start, settings, control, heartbeat);
    trajectory.now =
        trajectory.jumps.start(std::move(rest.snapshot), compiled.reset_at_start, rest.conditions);
  } else {
    trajectory.now = trajectory.jumps.start(start);
  }
  for (const Stop& stop : schedule.stops()) {
    trajectory.advance(stop.time);
    heartbeat(stop.time);
    trajectory.jumps.pass_stop(schedule, stop, trajectory.now);
  }
  trajectory.advance(compiled.events.empty() ? end : end * (1 + overrun));
  trajectory.read_the_rest();
  if (has_steady) {
    system.point[compiled.settling_to_read] = 1;
    trajectory.settle("model.outputs");
    readings.read_steady(trajectory.now);
  }
  return {std::move(readings.traces), control.peaks(), control.steps()};
}

}  // namespace measopt

#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "model/integration/explicit_stepper.hpp"
#include "model/integration/readings.hpp"

namespace measopt {

/// Called after each step and each reading, with the model's time. It may throw.
using Heartbeat = std::function<void(double time)>;

struct PassSettings {
  Tolerances tolerances;
  bool with_sensitivities = true;
  bool with_rounding = true;
  long most_steps = std::numeric_limits<long>::max();
  /// If it is given, the pass is by the explicit method.
  std::optional<ExplicitSettings> explicitly{};
};

/// One integration of a model from its start to its last reading.
struct Pass {
  std::vector<Trace> traces;
  Peaks peaks;
  long steps = 0;
};

/// Whether the explicit method may be tried. It solves no algebraic equation, and finds no steady state.
bool suits_explicit_method(const CompiledModel& compiled);

/// `earlier` is from another pass over the same model, or empty. Throws `FieldError` if it can't get through.
Pass run_pass(const CompiledModel& compiled, const ModelValues& values, const PassSettings& settings,
              const Peaks& earlier, const Heartbeat& heartbeat);

}  // namespace measopt

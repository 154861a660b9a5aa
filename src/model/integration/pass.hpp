#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "model/integration/error_control.hpp"
#include "model/integration/readings.hpp"

namespace measopt {

/// Called after each step and each reading, with the model's time. It may throw.
using Heartbeat = std::function<void(double time)>;

struct PassSettings {
  Tolerances tolerances;
  bool with_sensitivities = true;
  bool with_rounding = true;
  long most_steps = std::numeric_limits<long>::max();
};

/// One integration of a model from its start to its last reading.
struct Pass {
  std::vector<Trace> traces;
  Peaks peaks;
  long steps = 0;
};

/// `earlier` is from another pass over the same model, or empty. Throws `FieldError` if it can't get through.
Pass run_pass(const CompiledModel& compiled, const PassSettings& settings, const Peaks& earlier,
              const Heartbeat& heartbeat);

}  // namespace measopt

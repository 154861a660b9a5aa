#pragma once

#include <vector>

#include "measopt/simulator.hpp"
#include "prediction/monitor.hpp"

namespace measopt {

/// The one place that calls a simulator. It keeps each answer for as long as any copy of the simulator lives.
class SimulatorCalls {
 public:
  struct Call {
    Simulator::Arguments arguments;
    bool may_fail = false;  ///< Whether the calls go on after its failure in any case.
    const Simulator::Answer* answer =
        nullptr;  ///< Stays null if they have ended. A failure is a `SimulatorError`.
  };

  static void make(const Simulator& simulator, std::vector<Call>& calls, bool ends_at_failure,
                   SimulationMonitor& monitor);
};

/// As in "k = 0.3, T = 300", with all digits.
std::string arguments_text(const Simulator::Arguments& arguments);

}  // namespace measopt

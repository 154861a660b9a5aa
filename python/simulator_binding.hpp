#pragma once

#include <nanobind/nanobind.h>

namespace measopt {

/// `Simulator`, around a Python function that answers a list of calls. What a call raised comes out as
/// itself.
void bind_simulator(nanobind::module_& module);

}  // namespace measopt

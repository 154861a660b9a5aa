#include "simulator_binding.hpp"

#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "measopt/error.hpp"
#include "measopt/simulator.hpp"

namespace nb = nanobind;

namespace measopt {
namespace {

/// Stands for a Python exception inside the core. It only knows how to fetch that, since a traceback leads
/// back to the study, and Python can't collect a cycle that passes through C++.
class Raised : public std::runtime_error {
 public:
  using Fetch = std::function<nb::object()>;

  explicit Raised(const Fetch& fetch) : std::runtime_error(nb::repr(fetch()).c_str()), fetch_(fetch) {}

  void restore() const {
    const nb::object error = fetch_();
    PyErr_SetObject(error.type().ptr(), error.ptr());
  }

 private:
  Fetch fetch_;
};

/// Each answer is a list of outputs, or a `Fetch`. There is no list if the user has pressed Ctrl-C.
using PythonBatch = std::function<std::optional<nb::list>(const std::vector<Simulator::Arguments>&)>;

Simulator::Batch batch_of(const PythonBatch& function) {
  return [function](const std::vector<Simulator::Arguments>& calls) {
    const nb::gil_scoped_acquire held;
    const std::optional<nb::list> given = function(calls);
    if (!given) throw Interrupted();
    std::vector<Simulator::Answer> answers;
    for (const nb::handle answer : *given) {
      if (!nb::isinstance<nb::list>(answer)) {
        answers.push_back({{}, std::make_exception_ptr(Raised(nb::cast<Raised::Fetch>(answer)))});
      } else {
        answers.push_back({nb::cast<Simulator::Outputs>(answer)});
      }
    }
    return answers;
  };
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    try {
      std::rethrow_exception(thrown);
    } catch (const SimulatorError& error) {
      std::rethrow_if_nested(error);
      throw;
    }
  } catch (const Raised& raised) {
    raised.restore();
  } catch (const Interrupted&) {
    PyErr_SetNone(PyExc_KeyboardInterrupt);
  }
}

}  // namespace

void bind_simulator(nb::module_& module) {
  nb::register_exception_translator(translate);
  nb::class_<Simulator>(module, "Simulator")
      .def(
          "__init__",
          [](Simulator* place, const PythonBatch& function, std::optional<double> step) {
            new (place) Simulator(batch_of(function), step);
          },
          nb::arg(), nb::arg().none());
}

}  // namespace measopt

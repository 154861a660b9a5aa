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

/// Carries a Python exception through the core, which copies and frees it without the GIL.
class Raised : public std::runtime_error {
 public:
  explicit Raised(nb::handle error)
      : std::runtime_error(nb::repr(error).c_str()), error_(error.inc_ref().ptr(), [](PyObject* own) {
          if (!nb::is_alive()) return;
          const nb::gil_scoped_acquire held;
          Py_DECREF(own);
        }) {}

  void restore() const { PyErr_SetObject(nb::handle(error_.get()).type().ptr(), error_.get()); }

 private:
  std::shared_ptr<PyObject> error_;
};

/// Each answer is a list of outputs, or an exception. There is no list if the user has pressed Ctrl-C.
using PythonBatch = std::function<std::optional<nb::list>(const std::vector<Simulator::Arguments>&)>;

Simulator::Batch batch_of(const PythonBatch& function) {
  return [function](const std::vector<Simulator::Arguments>& calls) {
    const nb::gil_scoped_acquire held;
    const std::optional<nb::list> given = function(calls);
    if (!given) throw Interrupted();
    std::vector<Simulator::Answer> answers;
    for (const nb::handle answer : *given) {
      if (PyExceptionInstance_Check(answer.ptr())) {
        answers.push_back({{}, std::make_exception_ptr(Raised(answer))});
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

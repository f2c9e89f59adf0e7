#include <pybind11/native_enum.h>

#include "bindings/support.hpp"
#include "runtime/parallel.hpp"

namespace py = pybind11;

PYBIND11_MODULE(_core, module) {
  ql::set_interrupt_poll([] {
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  py::native_enum<ql::Edge>(module, "Edge", "enum.Enum")
      .value("zero", ql::Edge::zero)
      .value("mirror", ql::Edge::mirror)
      .value("periodic", ql::Edge::periodic)
      .finalize();
  module.def("supported_isas", &ql::supported_isas);
  module.def("active_isa", &ql::active_isa_name);
  module.def("select_isa", &ql::select_isa);
  for (const auto* area = ql::bindings::Area::first; area != nullptr; area = area->next) {
    area->bind(module);
  }
}

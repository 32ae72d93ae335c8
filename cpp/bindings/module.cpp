#include "bindings.hpp"
#include "episwarm/instruction_set.hpp"

namespace episwarm::bindings {

void bind_models(py::module_&);
void bind_objectives(py::module_&);
void bind_search(py::module_&);
void bind_infer(py::module_&);
void bind_joint(py::module_&);
void bind_filter(py::module_&);
void bind_network(py::module_&);
void bind_deaths(py::module_&);
void bind_observe(py::module_&);
void bind_screening(py::module_&);
void bind_forecast(py::module_&);
void bind_ensemble(py::module_&);
void bind_walks(py::module_&);
void bind_late_reports(py::module_&);
void bind_durations(py::module_&);
void bind_defaults(py::module_&);

/// The library reports bad settings and hopeless searches with these two exceptions.
static void translate(std::exception_ptr thrown) {
  const auto raise = [](const std::exception& error) {
    py::set_error(py::module_::import("episwarm").attr("ModelError"), error.what());
  };
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const std::invalid_argument& error) {
    raise(error);
  } catch (const std::domain_error& error) {
    raise(error);
  }
}

PYBIND11_MODULE(_core, m) {
  py::register_local_exception_translator(translate);
  m.def("instruction_sets", instruction_sets);
  m.def("instruction_set", instruction_set);
  m.def("use_instruction_set", use_instruction_set, "name"_a);
  m.def("has_openmp", has_openmp);
  bind_models(m);
  bind_observe(m);
  bind_screening(m);
  bind_objectives(m);
  bind_search(m);
  bind_infer(m);
  bind_joint(m);
  bind_filter(m);
  bind_network(m);
  bind_deaths(m);
  bind_forecast(m);
  bind_ensemble(m);
  bind_walks(m);
  bind_late_reports(m);
  bind_durations(m);
  bind_defaults(m);
}

}  // namespace episwarm::bindings

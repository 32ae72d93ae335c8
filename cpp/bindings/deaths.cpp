#include "bindings.hpp"

namespace episwarm::bindings {

void bind_deaths(py::module_&) {}

}  // namespace episwarm::bindings

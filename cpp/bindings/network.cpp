#include "bindings.hpp"

namespace episwarm::bindings {

void bind_network(py::module_&) {}

}  // namespace episwarm::bindings

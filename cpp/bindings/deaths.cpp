#include "episwarm/deaths.hpp"

#include "bindings.hpp"

namespace episwarm::bindings {

void bind_deaths(py::module_& m) {
  py::class_<DeathsModel>(m, "DeathsModel")
      .def(py::init<int, int, bool, int, std::vector<double>, int, int, int, int, int>(),
           "shortest"_a, "longest"_a, "from_day_zero"_a, "variables"_a, "constants"_a,
           "peak_slot"_a, "lam_slot"_a, "nu_slot"_a, "total_slot"_a, "delay_slot"_a);
  py::class_<DeathsProblem, Objective>(m, "DeathsProblem")
      .def(py::init<DeathsModel, SeriesLoss>(), "model"_a, "loss"_a)
      .def(
          "shares",
          [](const DeathsProblem& problem, const Array& x, int first, int last) {
            return to_array(problem.shares(to_batch(x), first, last));
          },
          "x"_a, "first"_a, "last"_a)
      .def(
          "weights",
          [](const DeathsProblem& problem, const Array& x) {
            return to_array(problem.weights(to_batch(x)));
          },
          "x"_a);
}

}  // namespace episwarm::bindings

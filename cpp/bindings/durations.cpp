#include "bindings.hpp"
#include "episwarm/detail/daily_distributions.hpp"
#include "episwarm/detail/renewal_days.hpp"

namespace episwarm::bindings {

void bind_durations(py::module_& m) {
  using detail::RenewalDays;
  py::class_<Duration>(m, "Duration")
      .def(py::init<double, double, double, double>(), "mean"_a, "sd"_a, "mean_se"_a = 0,
           "sd_se"_a = 0)
      .def_readonly("mean", &Duration::mean)
      .def_readonly("sd", &Duration::sd)
      .def_readonly("mean_se", &Duration::mean_se)
      .def_readonly("sd_se", &Duration::sd_se);
  m.attr("MOST_DURATION_DAYS") = detail::kMostDurationDays;
  m.attr("VARIANTS") = detail::kVariants;
  m.def("day_edges", detail::day_edges);
  m.def("probabilities_from_cdf", detail::probabilities_from_cdf, "name"_a, "cdf"_a);
  m.def("gamma_probabilities", detail::gamma_probabilities, "name"_a, "mean"_a, "sd"_a);
  m.def("even_normals", detail::even_normals, "name"_a);
  m.def("plausible_distributions", detail::plausible_distributions, "name"_a, "duration"_a);
  m.def("trimmed", detail::trimmed, "rows"_a);

  py::class_<RenewalDays>(m, "RenewalDays")
      .def_readonly("start", &RenewalDays::start)
      .def_readonly("zero", &RenewalDays::zero)
      .def_readonly("first_day", &RenewalDays::first_day)
      .def_readonly("days", &RenewalDays::days)
      .def_readonly("lag", &RenewalDays::lag);
  m.def("lay_out_days", detail::lay_out_days, "values"_a, "since"_a, "last_day"_a, "intervals"_a,
        "delays"_a);
}

}  // namespace episwarm::bindings

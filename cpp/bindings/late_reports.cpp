#include "episwarm/observe/late_reports.hpp"

#include "bindings.hpp"
#include "episwarm/detail/revisions.hpp"

namespace episwarm::bindings {

void bind_late_reports(py::module_& m) {
  py::class_<LadderSettings>(m, "LadderSettings")
      .def(py::init<double, double, double, double, double>(), "memory"_a, "memory_growth"_a,
           "weekday_memory"_a, "error_memory"_a, "drift_factor"_a)
      .def_readonly("memory", &LadderSettings::memory)
      .def_readonly("memory_growth", &LadderSettings::memory_growth)
      .def_readonly("weekday_memory", &LadderSettings::weekday_memory)
      .def_readonly("error_memory", &LadderSettings::error_memory)
      .def_readonly("drift_factor", &LadderSettings::drift_factor);
  py::class_<Outstanding>(m, "Outstanding")
      .def(py::init<double, double, double, double>(), "share"_a, "removed"_a, "drift"_a,
           "scatter"_a)
      .def_readonly("share", &Outstanding::share)
      .def_readonly("removed", &Outstanding::removed)
      .def_property_readonly("share_variance", &Outstanding::share_variance)
      .def("share_at", &Outstanding::share_at, "normal"_a);
  using detail::Completion, detail::Irregularity;
  py::class_<Irregularity>(m, "Irregularity")
      .def_readonly("time", &Irregularity::time)
      .def_readonly("row", &Irregularity::row)
      .def_property_readonly(
          "is_lapse", [](const Irregularity& one) { return one.kind == Irregularity::Kind::lapse; })
      .def_property_readonly(
          "is_cell", [](const Irregularity& one) { return one.kind == Irregularity::Kind::cell; });
  py::class_<Completion>(m, "Completion")
      .def_readonly("rows", &Completion::rows)
      .def_readonly("irregularities", &Completion::irregularities)
      .def_readonly("pivot", &Completion::pivot)
      .def_readonly("pivot_factor", &Completion::pivot_factor);
  m.def(
      "complete_triangle",
      [](const Array& known, int now, int cycle, const std::vector<int>& holidays,
         const LadderSettings& settings) {
        if (known.ndim() != 2) throw std::invalid_argument("Expected a row for each date.");
        const Triangle triangle{static_cast<int>(known.shape(0)),
                                static_cast<int>(known.shape(1)),
                                now,
                                {known.data(), known.data() + known.size()},
                                cycle,
                                holidays};
        return interruptibly([&] { return detail::complete_triangle(triangle, settings); });
      },
      "known"_a, "now"_a, "cycle"_a, "holidays"_a, "settings"_a);
  m.def(
      "draw_final_counts",
      [](const std::vector<Outstanding>& rows, const std::vector<double>& known,
         const Array& trends, const std::vector<double>& dispersions, std::uint64_t seed) {
        const Batch batch = to_batch(trends);
        return to_array(interruptibly(
            [&] { return draw_final_counts(rows, known, batch, dispersions, seed); }));
      },
      "rows"_a, "known"_a, "trends"_a, "dispersions"_a, "seed"_a);
}

}  // namespace episwarm::bindings

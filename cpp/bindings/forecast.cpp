#include "bindings.hpp"
#include "episwarm/forecast/projection.hpp"

namespace episwarm::bindings {

void bind_forecast(py::module_& m) {
  py::class_<Drift>(m, "Drift")
      .def(py::init<>())
      .def(py::init<double, double, double, double, double, double>(), "damping_days"_a,
           "initial_sd"_a, "settled_sd"_a, "memory_days"_a, "other_sd"_a, "tail_df"_a)
      .def_readonly("damping_days", &Drift::damping_days)
      .def_readonly("initial_sd", &Drift::initial_sd)
      .def_readonly("settled_sd", &Drift::settled_sd)
      .def_readonly("memory_days", &Drift::memory_days)
      .def_readonly("other_sd", &Drift::other_sd)
      .def_readonly("tail_df", &Drift::tail_df);
  py::class_<Intervention>(m, "Intervention")
      .def(py::init<int, int, double, double, double, double, int>(), "rate"_a, "first_day"_a,
           "factor"_a, "value"_a, "lower"_a, "upper"_a, "last_day"_a = INT_MAX);
  py::class_<DriftingRate>(m, "DriftingRate")
      .def(py::init<int, bool, double, double>(), "parameter"_a, "transmission"_a, "lower"_a,
           "upper"_a);
  py::class_<Projection>(m, "Projection")
      .def(py::init([](Model model, Schedule past, std::vector<ObservedOutput> series,
                       std::vector<DriftingRate> rates, std::optional<NextGeneration> reproduction,
                       std::vector<int> susceptible, const std::optional<Array>& filtered,
                       int rewound) {
             return Projection{model,
                               past,
                               series,
                               rates,
                               reproduction,
                               susceptible,
                               filtered ? to_batch(*filtered) : Batch(),
                               rewound};
           }),
           "model"_a, "past"_a, "series"_a, "rates"_a, "reproduction"_a,
           "susceptible"_a = std::vector<int>{0}, "filtered"_a = py::none(), "rewound"_a = 0)
      .def(
          "run",
          [](const Projection& projection, const Array& x, int days, const Drift& drift,
             const std::vector<std::vector<Intervention>>& scenarios, std::uint64_t seed,
             int threads) {
            const Batch batch = to_batch(x);
            std::vector<Batch> reports = interruptibly(
                [&] { return project(projection, batch, days, drift, scenarios, seed, threads); });
            py::list arrays;
            for (Batch& one : reports) arrays.append(to_array(std::move(one)));
            return arrays;
          },
          "x"_a, "days"_a, "drift"_a, "scenarios"_a, "seed"_a, "threads"_a);
  m.def(
      "project_curves",
      [](const ObservationModel& observation, const Array& totals,
         const std::vector<double>& dispersions, int origin, const Drift& drift,
         double generation_days, std::uint64_t seed, int threads) {
        const Batch batch = to_batch(totals);
        return to_array(interruptibly([&] {
          return project_curves(observation, batch, dispersions, origin, drift, generation_days,
                                seed, threads);
        }));
      },
      "observation"_a, "totals"_a, "dispersions"_a, "origin"_a, "drift"_a, "generation_days"_a,
      "seed"_a, "threads"_a);
}

}  // namespace episwarm::bindings
